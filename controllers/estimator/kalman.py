"""The algebra of an extended Kalman filter, as straight-line expressions."""

from collections.abc import Sequence

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from .memory import Memory


class Covariance:
    """Only one triangle is stored and computed, so rounding cannot make it lopsided."""

    def __init__(self, memory: Memory, first_deviations: Sequence[float]) -> None:
        size = len(first_deviations)
        self._memory = memory
        self._places = [(row, column) for row in range(size) for column in range(row + 1)]
        self._state = memory.state("covariance", len(self._places))
        self._matrix = ca.SX(size, size)
        for (row, column), kept in zip(self._places, self._state.elements(), strict=True):
            first = first_deviations[row] ** 2
            self._set(
                row,
                column,
                memory.or_first(kept, first) if row == column else memory.started * kept,
            )

    def variance(self, index: int) -> Expr:
        return self._matrix[index, index]

    @property
    def is_sound(self) -> Expr:
        """Wild inputs can ruin it in single precision."""
        return ca.mmin(ca.diag(self._matrix)) > 0

    def propagate(self, transition: Expr) -> None:
        self._replace(transition @ self._matrix @ transition.T)

    def diffuse(self, index: int, variance_a_second: Expr) -> None:
        self._matrix[index, index] += self._memory.period * variance_a_second

    def limit(self, index: int, deviation: Expr) -> None:
        """Narrow one state's spread, and keep its correlations."""
        scales = ca.SX.ones(self._matrix.size1())
        scales[index] = deviation / ca.sqrt(ca.fmax(self.variance(index), deviation**2))
        self.propagate(ca.diag(scales))

    def correct(self, slopes: Expr, noise: Expr, residuals: Expr) -> Expr:
        """The change of the states for two measurements. It ends the step."""
        cross = self._matrix @ slopes.T
        spread = slopes @ cross + noise
        first, shared, second = spread[0, 0], spread[0, 1], spread[1, 1]
        adjugate = ca.blockcat(second, -shared, -shared, first)
        gain = cross @ (adjugate * (1 / (first * second - shared * shared)))
        self._replace(self._matrix - gain @ cross.T)
        after = self._matrix
        self._memory.update(self._state, ca.vertcat(*(after[place] for place in self._places)))
        return gain @ residuals

    def _replace(self, matrix: Expr) -> None:
        for row, column in self._places:
            self._set(row, column, matrix[row, column])

    def _set(self, row: int, column: int, value: Expr) -> None:
        self._matrix[row, column] = self._matrix[column, row] = value
