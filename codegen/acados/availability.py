"""What an AcadosOcp asks for, beside what is built: serve it, replace it, or refuse it."""

from difflib import get_close_matches
from typing import Any

from ...base.errors import DesignError
from ..design.optimal_control.acados_versions import needs_operating_system
from ..design.optimal_control.ready_ocp import asking_acados

_PARTS = ("model", "dims", "cost", "constraints", "solver_options")
_STANDARD_RTI = 4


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
            f"{owner} asks for the integrator GNSF, whose structure is not carried into the firmware: "
            "choose IRK, which gives the same result"
        )
    if settings.timeout_max_time > 0:
        raise DesignError(f"{owner} has a timeout, but a step has no clock: limit the iterations")
    if needs_operating_system(ocp):
        raise DesignError(f"{owner} needs threads or a shared library, which firmware lacks")
    if not (asked := settings.qp_solver).endswith("HPIPM"):
        with asking_acados(owner):
            settings.qp_solver = f"{asked.rpartition('_')[0]}_HPIPM"
            settings.qp_solver_warm_start = 0  # What helps an active-set method stalls HPIPM.
        notes.append(f"{owner} asks for {asked}, which is not built: {settings.qp_solver} serves")
    return notes


def _unknown_attributes(ocp: Any, owner: str, label: str) -> list[str]:
    """Python lets anything be assigned, so a misspelled or newer option would do nothing."""
    notes = []
    for part in _PARTS:
        given = getattr(ocp, part)
        with asking_acados(owner):
            known = dir(type(given)())
        for name in vars(given):
            if name not in known and not name.startswith("_"):
                near = get_close_matches(name, [each for each in known if each[0] != "_"], 1, 0.8)
                cure = f"did you mean {near[0]}?" if near else "remove it, or use a newer acados"
                notes.append(f"{owner} sets {part}.{name}, which {label} ignores: {cure}")
    return notes
