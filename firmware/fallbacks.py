"""What the supervisor must know of a controller to command its fallback outputs."""

from ..codegen.c.rendering import render
from ..codegen.design.interface import Interface
from ..codegen.design.signals import FLOAT32_MAX


def fallback_strides(interface: Interface) -> list[float]:
    """How far each output value may move toward its fallback in one period."""
    outputs = interface.outputs
    return [output.fallback_rate * interface.period for output in outputs for _ in output.columns]


def input_cause_count(interface: Interface) -> int:
    """The causes begin with two for each input: not finite, and out of range."""
    return 2 * len(interface.inputs)


def fallback_files(interface: Interface) -> dict[str, str]:
    """The header, by path relative to the folder that holds NAME.h."""
    values = [value for output in interface.outputs for value in output.default]
    strides = [s if s < FLOAT32_MAX else None for s in fallback_strides(interface)]
    header = render(
        "firmware/fallbacks.h.j2",
        fallbacks=zip(values, strides, strict=True),
        input_causes=input_cause_count(interface),
    )
    return {"firmware/core/fallbacks.h": header}
