"""The covariance of a least-squares fit to samples whose errors are not independent."""

import numpy as np

from ...codegen.design.signals import Array

_FOLDS = 10
COVERAGE_FACTOR = 2.26  # Student's t for 95 %, with one degree of freedom fewer than the folds


def correlated_samples(residuals: Array) -> float:
    """How many samples are worth one independent one, from the variance of their block means."""
    variance, found = float(np.mean(residuals**2)) + 1e-300, 1.0
    for length in (5, 25, 100):
        if residuals.size >= 4 * length:
            means = residuals[: residuals.size // length * length].reshape(-1, length).mean(axis=1)
            found = max(found, length * float(np.mean(means**2)) / variance)
    return found


class Covariance:
    """The larger of what the noise predicts and what leaving out each tenth of the drive shows.

    `slopes` is by sample, output and unknown, `residuals` by sample and output; both are weighted.
    `prior` is the information that each unknown has without the drive.
    """

    def __init__(self, slopes: Array, residuals: Array, prior: Array) -> None:
        folds = [np.array_split(values, _FOLDS) for values in (slopes, residuals)]
        parts = [(j.reshape(-1, prior.size), r.ravel()) for j, r in zip(*folds, strict=True)]
        information = np.diag(prior) + sum(j.T @ j for j, _ in parts)
        moves = np.array([np.linalg.solve(information - j.T @ j, j.T @ r) for j, r in parts])
        self._predicted = np.linalg.inv(information)
        self._jackknife = (_FOLDS - 1) * np.atleast_2d(np.cov(moves.T, bias=True))

    def deviation(self, gradient: Array) -> float:
        """Of a function of the unknowns."""
        return float(
            max(gradient @ c @ gradient for c in (self._predicted, self._jackknife)) ** 0.5
        )


def regress(target: Array, columns: list[Array], priors: list[float]) -> tuple[Array, Array]:
    """Coefficients and their standard deviations. `priors` are those about zero, beforehand."""
    design, prior = np.column_stack(columns), np.array(priors) ** -2.0
    noise = max(float(target.std()), 1e-9)
    for _ in range(4):
        weighted = design / noise
        found = np.linalg.solve(weighted.T @ weighted + np.diag(prior), weighted.T @ target / noise)
        left = target - design @ found
        noise = max(float(np.sqrt(np.mean(left**2) * correlated_samples(left))), 1e-6)
    covariance = Covariance(design[:, None] / noise, left[:, None] / noise, prior)
    return found, np.array([covariance.deviation(axis) for axis in np.eye(prior.size)])
