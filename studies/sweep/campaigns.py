"""Sweeps that have a name."""

from dataclasses import dataclass, field

from ..settings.keywords import Settings


@dataclass(frozen=True)
class Campaign:
    """The arguments of `sweep` that a name stands for."""

    settings: Settings = field(default_factory=Settings)
    runs: int | None = None
    vary: dict[str, str] = field(default_factory=dict)
    require: list[str] | None = None
    always: list[str] | None = None
    pass_rate: float | None = None


CAMPAIGNS = {
    # The sine with dwell, on cars, roads and sensors that the controller does not know.
    "robustness": Campaign(
        Settings(plant="general", maneuver="sine_with_dwell", sensors="production"),
        runs=2000,
        vary={
            "amplitude": "1.5A..270",
            "direction": "left,right",
            "mass": "+-20%",
            "cg_to_front": "+-10%",
            "stiffness_front": "+-15%",
            "stiffness_rear": "+-15%",
            "friction": "0.3..1.0",
            "delay": "0..0.02",
        },
        require=[
            "ratio_at_1_00 <= 35",
            "ratio_at_1_75 <= 20",
            "peak_sideslip < 10",
            "exit_speed > 50",
            "longest_lock <= 0.2",
        ],
        always=["warnings == 0"],
        pass_rate=0.99,
    ),
}
