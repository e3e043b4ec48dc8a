"""What an AcadosOcp asks for, beside what is built: serve it, replace it, or refuse it."""

from difflib import get_close_matches
from typing import Any

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from ..design.optimal_control.acados_versions import needs_operating_system
from ..design.optimal_control.ready_ocp import by_hpipm

_PARTS = ("model", "dims", "cost", "constraints", "solver_options")
_STANDARD_RTI = 4
_ENOUGH_NEWTON_STEPS = 10


def fit_to_build(ocp: Any, owner: str, label: str) -> list[str]:
    """Change the problem's options to what is built. Returns what its author should know."""
    settings, notes = ocp.solver_options, _unknown_attributes(ocp, owner, label)
    if settings.nlp_solver_type not in ("SQP", "SQP_RTI"):
        raise DesignError(f"{owner} asks for {settings.nlp_solver_type}: choose SQP or SQP_RTI")
    if settings.nlp_solver_type == "SQP_RTI" and settings.as_rti_level != _STANDARD_RTI:
        raise DesignError(
            f"{owner} asks for advanced-step RTI, which needs a preparation phase between steps, "
            f"and a step is one call: set as_rti_level to {_STANDARD_RTI}, or use SQP with a small "
            'max_iterations and unconverged="use"'
        )
    if settings.integrator_type == "GNSF":
        raise DesignError(
            f"{owner} asks for the integrator GNSF, and acados's detection of that structure is "
            "not supported: choose IRK, which solves the same equations"
        )
    if _has_algebraic_states(ocp.model):
        if settings.integrator_type == "ERK":
            raise DesignError(
                f"{owner} has algebraic states, which ERK cannot solve for: choose IRK"
            )
        notes += _unchecked_newton_steps(ocp, owner)
    if settings.timeout_max_time > 0:
        raise DesignError(f"{owner} has a timeout, but a step has no clock: limit the iterations")
    if needs_operating_system(ocp):
        raise DesignError(f"{owner} needs threads or a shared library, which firmware lacks")
    if not (asked := settings.qp_solver).endswith("HPIPM"):
        settings.qp_solver = by_hpipm(asked)
        settings.qp_solver_warm_start = 0  # What helps an active-set method stalls HPIPM.
        notes.append(f"{owner} asks for {asked}, which is not built: {settings.qp_solver} serves")
    return notes


def _has_algebraic_states(model: Any) -> bool:
    return isinstance(model.z, ca.SX | ca.MX) and model.z.numel() > 0


def _unchecked_newton_steps(ocp: Any, owner: str) -> list[str]:
    """IRK takes a fixed number of them, and acados never looks at what is left."""
    steps = int(np.min(ocp.solver_options.sim_method_newton_iter))
    residual, z = ocp.model.f_impl_expr, ocp.model.z
    if steps >= _ENOUGH_NEWTON_STEPS or not isinstance(residual, ca.SX | ca.MX):
        return []
    note = (
        f"{owner} is not linear in its algebraic states, and acados takes them from {steps} Newton "
        f"steps without a check: set sim_method_newton_iter to {_ENOUGH_NEWTON_STEPS} or more, "
        'and give a guess as "z"'
    )
    return [note] * any(ca.which_depends(residual, z, 2, True))


def _unknown_attributes(ocp: Any, owner: str, label: str) -> list[str]:
    """Python lets anything be assigned, so a misspelled or newer option would do nothing."""
    notes = []
    for part in _PARTS:
        given = getattr(ocp, part)
        known = dir(type(given)())
        for name in vars(given):
            if name not in known and not name.startswith("_"):
                near = get_close_matches(name, [each for each in known if each[0] != "_"], 1, 0.8)
                cure = f"did you mean {near[0]}?" if near else "remove it, or use a newer acados"
                notes.append(f"{owner} sets {part}.{name}, which {label} ignores: {cure}")
    return notes
