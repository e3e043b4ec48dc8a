"""Compile a plant to a library for this machine, in double precision."""

from pathlib import Path

import casadi as ca

from ...base.errors import DesignError
from ..design.block import signals_of
from ..design.plant import Plant
from ..design.signals import total_width
from ..symbolic.expressions import stack
from .compiler import host_compiler
from .rendering import render

# CasADi's code takes arguments that it does not always need.
_FLAGS = ("-Wno-unused-parameter", "-Wno-unused-variable", "-Wno-unused-function", "-lm")


def plant_library(plant: Plant) -> Path:
    """The library's array of values has the order of `plant.symbols`."""
    plant.check()
    rates = [state.law for state in plant.states]
    stops = list(plant.stops.values())
    sources = [delay.source for delay in plant.delays]
    equations = {
        "plant_rates": rates,
        "plant_begin": [*rates, *(state.law for state in plant.discrete_states), *sources, *stops],
        "plant_observe": [plant.time, *(output.value for output in plant.outputs), *stops],
    }
    functions = [
        ca.Function(name, [plant.symbols], [ca.densify(stack(parts))], {"cse": True})
        for name, parts in equations.items()
    ]
    generator = ca.CodeGenerator("equations.c")
    try:
        for function in functions:
            generator.add(function)
    except RuntimeError as error:
        reason = str(error).strip().splitlines()[-1]
        raise DesignError(f"plant {plant.name} cannot be compiled to C: {reason}") from None
    sizes = {"arguments": "sz_arg", "results": "sz_res", "integers": "sz_iw", "reals": "sz_w"}
    stepper = render(
        "simulation/plant.c.j2",
        states=total_width(signals_of(plant.states)),
        discrete=total_width(signals_of(plant.discrete_states)),
        delayed=stack(sources).numel(),
        stops=len(stops),
        outputs=total_width(signals_of(plant.outputs)),
        work={key: 1 + max(getattr(f, size)() for f in functions) for key, size in sizes.items()},
    )
    files = {"equations.c": generator.dump(), "plant.c": stepper}
    return host_compiler().make("plant.so", files, ["plant.c", *_FLAGS])
