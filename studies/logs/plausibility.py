"""Whether a car's signals agree with each other, and which unit or sign would make them agree."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codegen.design.signals import Array
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.parameters import GRAVITY, Vehicle

Signals = Mapping[str, Array]

_DEG = math.pi / 180
_ANGLE, _RATE = {"deg": _DEG}, {"deg/s": _DEG}
WHEEL_SPEEDS = tuple(f"wheel_speed_{wheel}" for wheel in WHEELS)
# In `find_mistakes` this one stands for all four, so that a dead sensor is no wrong unit.
WHEEL_SPEED = WHEEL_SPEEDS[0]
LEAST_BLOCKS = 12
_BOTH = (0.7, 1.45)


class Kind(NamedTuple):
    unit: str
    largest: float  # that a car shows for longer than a glitch
    mistaken: Mapping[str, float]  # the units that it is often in, with their sizes


KINDS = {
    "speed": Kind("m/s", 120, {"km/h": 1 / 3.6, "mph": 0.44704}),
    "steer": Kind("rad", 1.0, _ANGLE),
    "yaw_rate": Kind("rad/s", 5, _RATE),
    "accel_x": Kind("m/s^2", 60, {"g": GRAVITY}),
    "accel_y": Kind("m/s^2", 60, {"g": GRAVITY}),
    "sideslip": Kind("rad", 1.6, _ANGLE),
    "roll": Kind("rad", 1.6, _ANGLE),
    "roll_rate": Kind("rad/s", 10, _RATE),
    "steer_rate": Kind("rad/s", 10, _RATE),
    **dict.fromkeys(WHEEL_SPEEDS, Kind("rad/s", 700, {"rpm": math.pi / 30})),
}


class Mistake(NamedTuple):
    """Multiplied by `factor`, the signal fits the others."""

    signal: str
    factor: float
    unit: str | None  # that the column seems to be in, if not the one that it was read in
    at_steering_wheel: bool = False


@dataclass(frozen=True)
class _Relation:
    """Two sides that should rise and fall together, by about the same amount."""

    words: tuple[str, str]
    signals: tuple[str, ...]
    sides: Callable[[Signals], tuple[Array, Array]]
    band: tuple[float, float]  # of the first side over the second
    least_spread: float  # of either side, for the log to say anything
    # Where tires saturate the slope is anything, but the sides are then not in proportion.
    saturates: bool = False
    gross: float = math.inf  # a ratio of the spreads that tells, however the sides go
    level: bool = False  # the sides are equal, and not just their changes
    opposed: float = -0.85  # the correlation below which a sign is wrong

    def slope(self, signals: Signals) -> float:
        left, right = self.sides(signals)
        if left.size and not self.level:
            left, right = left - left.mean(), right - right.mean()
        return float(left @ right / (right @ right + 1e-30))

    def holds(self, signals: Signals) -> bool:
        return self.band[0] <= self.slope(signals) <= self.band[1]

    def is_telling(self, signals: Signals) -> bool:
        left, right = self.sides(signals)
        if self.level:
            return bool(np.median(abs(left * right)) > self.least_spread**2)
        if left.size < LEAST_BLOCKS / 2:
            return False
        spreads = left.std(), right.std()
        if max(spreads) < self.least_spread or not min(spreads):
            return False
        if max(spreads) > self.gross * max(min(spreads), self.least_spread / 5):
            return True
        if self.opposed < np.corrcoef(left, right)[0, 1] < 0.85:
            return False
        if not self.saturates or self.slope(signals) < 0:
            return True
        sizes = abs(right) / abs(right).max()
        gentle, hard = (sizes > 0.15) & (sizes < 0.5), sizes > 0.6
        if min(gentle.sum(), hard.sum()) < LEAST_BLOCKS / 2:
            return False
        ratios = [np.median(left[part] / right[part]) for part in (gentle, hard)]
        return bool(0.5 * ratios[1] < ratios[0] < 2 * ratios[1])


def find_mistakes(
    blocks: Signals, seconds: float, units: Mapping[str, float], car: Vehicle | None, side: int
) -> tuple[str, list[Mistake]] | None:
    """What is contradictory, and the likeliest mistakes that would explain it, if any do.

    `blocks` are means over `seconds`, in SI units. `units` are the sizes of those in the log.
    `side` is the sign by which the wheel speeds would multiply yaw_rate, or 0 if they do not tell.
    """
    peaks = {s: float(np.quantile(abs(v), 0.98)) for s, v in blocks.items() if s in KINDS}
    relations = [
        relation
        for relation in _relations(car, seconds)
        if all(len(blocks.get(signal, ())) >= LEAST_BLOCKS for signal in relation.signals)
        and relation.is_telling(blocks)
    ]
    # Banks and hills may bend either acceleration, but not both alike: that is mph for km/h.
    pair = [relation for relation in relations if relation.words[0] in ("accel_x", "accel_y")]
    slopes = [relation.slope(blocks) for relation in pair]
    if len(pair) == 2 and (max(slopes) < _BOTH[0] or min(slopes) > _BOTH[1]):
        relations = [replace(each, band=_BOTH) if each in pair else each for each in relations]
    too_large = [signal for signal, peak in peaks.items() if peak > KINDS[signal].largest]
    broken = [relation for relation in relations if not relation.holds(blocks)]
    if too_large:
        signal = too_large[0]
        finding = f"{signal} reaches {peaks[signal]:.3g} {KINDS[signal].unit}"
    elif broken:
        left, right = broken[0].words
        finding = f"{left} is {broken[0].slope(blocks):.3g} times {right}"
    elif side < 0:
        finding = "the wheel speeds show each turn to the other side than yaw_rate does"
    else:
        return None

    verdicts: dict[tuple[object, ...], bool] = {}

    def fits(index: int, factors: Mapping[str, float]) -> bool:
        relation = relations[index]
        key = (index, *(factors.get(signal, 1) for signal in relation.signals))
        if key not in verdicts:
            mended = {**blocks, **{s: factors.get(s, 1) * blocks[s] for s in relation.signals}}
            verdicts[key] = relation.holds(mended)
        return verdicts[key]

    def misfit(mistakes: tuple[Mistake, ...]) -> float:
        mended = {**blocks, **{m.signal: m.factor * blocks[m.signal] for m in mistakes}}
        return sum(abs(math.log(relation.slope(mended))) for relation in relations)

    def options(signal: str) -> Iterator[Mistake]:
        is_forward = signal in ("speed", WHEEL_SPEED) and np.median(blocks[signal]) >= 0
        for mistake in [
            Mistake(signal, 1, None),
            *_usual_mistakes(signal, units.get(signal, 1), car),
        ]:
            if abs(mistake.factor) * peaks[signal] > KINDS[signal].largest:
                continue
            if not (is_forward and mistake.factor < 0) and (
                signal != "yaw_rate" or mistake.factor * side >= 0
            ):
                yield mistake

    suspects = [*too_large, *(s for relation in broken for s in relation.signals)]
    suspects = list(dict.fromkeys(suspects + ["yaw_rate"] * (side < 0)))
    # A relation that holds may do so because both of its sides are wrong.
    involved = dict.fromkeys([*suspects, *(s for relation in relations for s in relation.signals)])
    cures: list[tuple[Mistake, ...]] = [()]
    for signal in involved:
        cures = [(*cure, mistake) for cure in cures for mistake in options(signal)]
        chosen = {mistake.signal for cure in cures[:1] for mistake in cure}
        due = [index for index, relation in enumerate(relations) if set(relation.signals) <= chosen]
        cures = [c for c in cures if all(fits(i, {m.signal: m.factor for m in c}) for i in due)]
    if cures := [tuple(mistake for mistake in cure if mistake.factor != 1) for cure in cures]:
        # A needless change of signs can mirror the whole log, so the fewest of those come first.
        best = min(cures, key=lambda c: (sum(m.factor < 0 for m in c), len(c), misfit(c)))
        return finding, list(best)
    return finding, [Mistake(signal, 1.0, None) for signal in suspects]


def _usual_mistakes(signal: str, read_in: float, car: Vehicle | None) -> Iterator[Mistake]:
    kind = KINDS[signal]
    sizes = {kind.unit: 1.0, **kind.mistaken}
    if car and signal in WHEEL_SPEEDS:
        sizes |= {"m/s": 1 / car.wheel_radius, "km/h": 1 / (3.6 * car.wheel_radius)}
    ratios = (1.0, car.steering_ratio) if car and signal == "steer" else (1.0,)
    for ratio, (unit, size), sign in product(ratios, sizes.items(), (1, -1)):
        if not math.isclose(factor := sign * size / read_in / ratio, 1):
            yield Mistake(signal, factor, None if math.isclose(size, read_in) else unit, ratio != 1)


def _is_skidding(s: Signals) -> NDArray[np.bool_]:
    """From where the car turns far faster than its path bends. If always, a unit is wrong."""
    turn = s["speed"] * s["yaw_rate"]
    if "accel_y" not in s:
        return np.zeros(turn.size, bool)
    spins = (abs(turn) > 1.5 * abs(s["accel_y"]) + 2) & (turn * s["accel_y"] > 0)
    agrees = (abs(turn - s["accel_y"]) < 0.3 * abs(turn)) & (abs(turn) > 1)
    return np.logical_or.accumulate(spins) & agrees.any()


def _relations(car: Vehicle | None, seconds: float) -> Iterator[_Relation]:
    yield _Relation(
        ("accel_y", "speed * yaw_rate"),
        ("yaw_rate", "accel_y", "speed"),
        lambda s: (s["accel_y"], s["speed"] * s["yaw_rate"]),
        band=(0.55, 1.6),
        least_spread=0.5,
        saturates=True,
        gross=15,
    )

    def speeding(s: Signals) -> tuple[Array, Array]:
        # In a spin the speed falls with no force along the car, so the faster turns are left out.
        turn = abs(s.get("yaw_rate", 0 * s["speed"])[1:])
        kept = turn <= np.quantile(turn, 0.6)
        rates = np.diff(s["speed"]) / seconds
        kept &= rates[kept].std() > 0.3  # or else accel_x shows only the hills
        mean_accel = (s["accel_x"][1:] + s["accel_x"][:-1]) / 2
        accel, rates = mean_accel[kept], rates[kept]
        if rates.size and abs(GRAVITY * np.cov(accel, rates)[0, 1] / rates.var() - 1) < 0.25:
            accel = accel - np.mean(accel - rates / GRAVITY)  # in g, a tilt would hide the ratio
        return accel, rates

    yield _Relation(
        ("accel_x", "the rate of speed"),
        ("accel_x", "speed"),
        speeding,
        band=(0.55, 1.6),
        least_spread=0.5,
        saturates=True,
        opposed=-0.7,  # hills weaken the correlation, but do not reverse it
    )
    yield _Relation(
        ("steer_rate", "the rate of steer"),
        ("steer_rate", "steer"),
        lambda s: ((s["steer_rate"][1:] + s["steer_rate"][:-1]) / 2, np.diff(s["steer"]) / seconds),
        band=(0.5, 2.0),
        least_spread=0.003,
    )
    if car is None:
        return

    def turning(s: Signals) -> tuple[Array, Array]:
        """The curvature of the path, and the lateral acceleration."""
        speed = np.copysign(np.maximum(abs(s["speed"]), 1), s["speed"])
        return s["yaw_rate"] / speed, s["yaw_rate"] * speed

    def steering(s: Signals) -> tuple[Array, Array]:
        curvature, lateral = turning(s)
        return s["steer"], car.wheelbase * curvature + max(car.understeer_gradient, 0) * lateral

    def slipping(s: Signals) -> tuple[Array, Array]:
        curvature, lateral = turning(s)
        compliance = car.mass * car.cg_to_front / (car.wheelbase * car.cornering_stiffness_rear)
        rolling, sliding = car.cg_to_rear * curvature, compliance * lateral
        # Where the two nearly cancel, not even the sign is known.
        kept = abs(rolling - sliding) > 0.35 * np.maximum(abs(rolling), abs(sliding))
        kept &= ~_is_skidding(s)
        return s["sideslip"][kept], (rolling - sliding)[kept]

    yield _Relation(
        ("steer", "what the turns need"),
        ("steer", "yaw_rate", "speed"),
        steering,
        band=(0.3, 5.0),
        least_spread=0.003,
        saturates=True,
    )
    yield _Relation(
        ("sideslip", "what the turns give"),
        ("sideslip", "yaw_rate", "speed"),
        slipping,
        band=(0.25, 12.0),
        least_spread=0.003,
        saturates=True,
    )

    def rolling(s: Signals) -> tuple[Array, Array]:
        # Of the faster part of the drive, because the wheels may lock for a while.
        fast = abs(s["speed"]) >= np.quantile(abs(s["speed"]), 0.8)
        wheel, speed = (np.median(s[name][fast], keepdims=True) for name in (WHEEL_SPEED, "speed"))
        return car.wheel_radius * wheel, speed

    words = ("the wheels' rim speed", "speed")
    yield _Relation(words, (WHEEL_SPEED, "speed"), rolling, (0.82, 1.15), 2.0, level=True)
