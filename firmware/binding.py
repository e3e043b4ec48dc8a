"""The C that puts a generated controller behind fixed names."""

from ..base.paths import PACKAGE_ROOT
from ..codegen.c.generated import GeneratedCode
from ..codegen.c.rendering import render
from ..codegen.design.signals import total_width
from .fallbacks import fallback_files

FIRMWARE_ROOT = PACKAGE_ROOT / "firmware"


def binding_files(code: GeneratedCode) -> dict[str, str]:
    """The binding's sources, by path relative to the folder that holds NAME.h."""
    interface = code.interface
    context = {
        "name": interface.name,
        "hash": bytes.fromhex(code.hash),
        "period_us": round(interface.period * 1e6),
        "input_count": total_width(interface.inputs),
        "output_count": total_width(interface.outputs),
        "parameter_count": total_width(interface.parameters),
        "cause_words": interface.cause_words,
    }
    return {
        "firmware/core/binding.h": (FIRMWARE_ROOT / "core/binding.h").read_text("utf-8"),
        "firmware/core/binding.c": render("firmware/binding.c.j2", **context),
        "firmware/core/binding_sizes.h": render("firmware/binding_sizes.h.j2", **context),
        **fallback_files(interface),
    }
