"""Every solver's best figures on one workload."""

from collections.abc import Iterable

from yawline.codegen.backends import generate
from yawline.codegen.c.generated import GeneratedCode

from . import daqp_peer, hpipm_peer, osqp_peer
from .backend import SOLVE_FUNCTION, Problem
from .names import DAQP_POSED, DAQP_REDUCED, HPIPM, OSQP, OUR_QP, OURS
from .trials import Best, Workload, run_trial


def on_mpc(workload: Workload) -> dict[str, Best]:
    """The peers alone, as `yawline bench` has our figures."""
    reduced = Problem.of(workload.controller, reduced=True)
    return _daqp(workload) | {
        OSQP: _best(workload, osqp_peer.candidates(reduced, workload), SOLVE_FUNCTION),
        HPIPM: _best(
            workload, hpipm_peer.candidates(workload.controller), hpipm_peer.SOLVE_FUNCTION
        ),
    }


def on_safety_filter(workload: Workload) -> dict[str, Best]:
    """The solvers alone: most of such a step goes into the QP's data."""
    controller = workload.controller
    qp = controller.solves[0].name
    peer = daqp_peer.candidates_for_varying_rows(Problem.of(controller, reduced=True))
    return {
        OUR_QP: _best(workload, [("", generate(controller))], f"yl_solve_{qp}"),
        DAQP_REDUCED: _best(workload, peer, SOLVE_FUNCTION),
    }


def on_qp_family(workload: Workload) -> dict[str, Best]:
    ours = run_trial(workload, "", generate(workload.controller))
    return {OURS: Best(ours, ours)} | _daqp(workload)


def _daqp(workload: Workload) -> dict[str, Best]:
    results = {}
    for name, reduced in ((DAQP_REDUCED, True), (DAQP_POSED, False)):
        problem = Problem.of(workload.controller, reduced=reduced)
        results[name] = _best(workload, daqp_peer.candidates(problem), SOLVE_FUNCTION)
    return results


def _best(workload: Workload, builds: Iterable[tuple[str, GeneratedCode]], function: str) -> Best:
    return Best.of(run_trial(workload, settings, code, function) for settings, code in builds)
