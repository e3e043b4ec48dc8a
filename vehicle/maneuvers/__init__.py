"""What the car is asked to do, and how well it did."""

from . import alves, bobier, esp, huang
from .base import KMH, Maneuver, Metric, Verdict
from .courses import DoubleLaneChange, Iso3888Part1, Iso3888Part2, Slalom
from .roads import BankedCurve, BrakingInATurn, Highway
from .steady import SlowlyIncreasingSteer, SteadyCircle
from .transient import Fishhook, JTurn, SineWithDwell, StepSteer, Straight

MANEUVERS: dict[str, Maneuver] = {
    maneuver.name: maneuver
    for maneuver in (
        SlowlyIncreasingSteer(),
        SineWithDwell(),
        Iso3888Part1(),
        Iso3888Part2(),
        DoubleLaneChange(),
        StepSteer(),
        SteadyCircle(),
        Fishhook(),
        JTurn(),
        Slalom(),
        Straight(),
        Highway(),
        BankedCurve(),
        BrakingInATurn(),
        *alves.MANEUVERS,
        *esp.MANEUVERS,
        *bobier.MANEUVERS,
        *huang.MANEUVERS,
    )
}

__all__ = ["KMH", "MANEUVERS", "Maneuver", "Metric", "Verdict"]
