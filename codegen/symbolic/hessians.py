"""What can be known of a QP's H at design time: its symmetry, convexity and null space."""

import math

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from .expressions import Expr, constant_value, is_constant, stack
from .floats import Array

# With the diagonal scaled to 1, an eigenvalue below this is zero but for rounding.
_ZERO = 1e-13
_PROBES = 12


def flat_variables(hessian: Expr, owner: str) -> tuple[int, ...]:
    """Those in H's null space; none if H is positive definite. Refuses an H that is not convex.

    An H that varies has a null space if its diagonal has a zero, or if it is singular wherever it
    is tried.
    """
    if is_constant(hessian):
        matrix = constant_value(hessian)
        _check_constant(matrix, owner)
        return tuple(sorted(_null_support(matrix)))
    _refuse_one_triangle(hessian, owner)
    diagonal = [float(e) if e.is_constant() else math.nan for e in ca.diag(hessian).elements()]
    if any(entry < 0 for entry in diagonal):
        raise _not_convex(owner, "its diagonal has a negative entry")
    supports: list[set[int]] = []
    for matrix in _probes(hessian):
        supports.append(_null_support(matrix) if is_convex(matrix) else set())
        if not supports[-1]:
            supports = []
            break
    return tuple(sorted({j for j, entry in enumerate(diagonal) if entry == 0}.union(*supports)))


def condition_number(matrix: Array, *, semidefinite: bool = False) -> float:
    """With the diagonal scaled to 1. That of a semidefinite H leaves out its null space."""
    values = np.linalg.eigvalsh(_scaled(matrix))
    values = values[values > _ZERO] if semidefinite else np.abs(values)
    return float(values.max() / max(values.min(), 1e-300)) if values.size else 1.0


def least_condition_number(hessian: Expr, *, semidefinite: bool) -> float:
    """Of an H that varies, over the points at which it is tried."""
    convex = filter(is_convex, _probes(hessian))
    return min((condition_number(m, semidefinite=semidefinite) for m in convex), default=1.0)


def _probes(hessian: Expr) -> list[Array]:
    symbols, random = stack(ca.symvar(hessian)), np.random.default_rng(0)
    shape = (symbols.numel(), _PROBES)
    sizes = random.uniform(0.5, 1.5, shape) * np.resize([1, 0.1, 10, 100], _PROBES)
    signs = np.where(np.arange(_PROBES) < _PROBES / 2, 1, random.choice([-1, 1], shape))
    found = ca.Function("hessian", [symbols], [hessian])(sizes * signs).full()
    return [matrix for matrix in np.hsplit(found, _PROBES) if np.isfinite(matrix).all()]


def _scaled(matrix: Array) -> Array:
    roots = np.sqrt(np.abs(np.diag(matrix)))
    roots = np.where(roots > 0, roots, 1.0)
    return np.asarray(matrix / np.outer(roots, roots), float)


def is_convex(matrix: Array) -> bool:
    # However small an entry beside a zero on the diagonal is, it makes a saddle.
    if matrix[np.diag(matrix) == 0].any():
        return False
    return bool(np.linalg.eigvalsh(_scaled(matrix + matrix.T))[0] > -_ZERO)


def _null_support(matrix: Array) -> set[int]:
    values, vectors = np.linalg.eigh(_scaled(matrix + matrix.T))
    shares = np.linalg.norm(vectors[:, values <= _ZERO], axis=1)
    return set(np.flatnonzero(shares > 1e-7).tolist())


def _check_constant(matrix: Array, owner: str) -> None:
    if not np.isfinite(matrix).all():
        raise DesignError(f"H of {owner} has an entry that is not finite")
    if np.abs(_scaled(matrix) - _scaled(matrix).T).max() > 1e-5:
        raise DesignError(f"H of {owner} is not symmetric: give both triangles of the Hessian")
    if not is_convex(matrix):
        smallest = np.linalg.eigvalsh((matrix + matrix.T) / 2)[0]
        raise _not_convex(owner, f"smallest eigenvalue {smallest:.3g}")


def _not_convex(owner: str, reason: str) -> DesignError:
    return DesignError(
        f"the Hessian H of {owner} is not positive definite or semidefinite ({reason}): make it "
        "a sum of squares with no negative weight, in double precision"
    )


def _refuse_one_triangle(hessian: Expr, owner: str) -> None:
    for entry, mirror in zip(hessian.elements(), hessian.T.elements(), strict=True):
        both_fixed = entry.is_constant() and mirror.is_constant()
        if (entry.is_zero() and not mirror.is_constant()) or (
            both_fixed and not math.isclose(entry, mirror, rel_tol=1e-5, abs_tol=1e-12)
        ):
            raise DesignError(f"H of {owner} is not symmetric: give both triangles of the Hessian")
