"""Tell left from right by the wheel speeds: in a turn, the outer wheels run faster."""

from collections.abc import Mapping

import numpy as np

from ...codegen.design.signals import Array
from .plausibility import LEAST_BLOCKS, WHEEL_SPEEDS

_LEAST_SPREAD = 0.001  # of the difference between the sides, as a share of their speed
_LEAST_CORRELATION = 0.8


def side_of_turns(blocks: Mapping[str, Array]) -> int:
    """1 if the wheels turn the way that yaw_rate says, -1 if the other way, 0 if unknown.

    Only shares of speeds are compared, so that no unit matters. One axle is not enough: if it is
    driven, its inner wheel may slip enough to run faster.
    """
    if not {"yaw_rate", *WHEEL_SPEEDS} <= blocks.keys():
        return 0
    left, right = (np.array([blocks[wheel] for wheel in WHEEL_SPEEDS[side::2]]) for side in (0, 1))
    speed = (left + right).mean(axis=0) / 2
    rolling = speed > 0.15 * abs(speed).max()
    if rolling.sum() < LEAST_BLOCKS:
        return 0
    curvature = blocks["yaw_rate"][rolling] / speed[rolling]
    shares = (right - left)[:, rolling] / speed[rolling]
    shares -= np.median(shares, axis=1, keepdims=True)  # as tires differ in size
    # A wheel that is braked or spins changes the difference of its own axle only.
    agreed = np.ptp(shares, axis=0) <= 0.5 * abs(shares).max(axis=0) + _LEAST_SPREAD
    share, curvature = shares.mean(axis=0)[agreed], curvature[agreed]
    if agreed.sum() < LEAST_BLOCKS or share.std() < _LEAST_SPREAD or not curvature.std():
        return 0
    correlation = np.corrcoef(share, curvature)[0, 1]
    return int(np.sign(correlation)) if abs(correlation) > _LEAST_CORRELATION else 0
