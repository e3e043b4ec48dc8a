"""The definition of every setting."""

from collections.abc import Mapping
from typing import Any, Literal

from ...base.errors import unknown_name
from ...codegen.backends import BACKENDS
from ...hil.targets.registry import TARGETS
from .setting import File, FlagUnit, Rebuild, Scope, Setting

_NAME_OR_FILE = "a built-in's name, or file.py[:function]"
_FAULTS = (
    "Inject KIND[:NAME][=VALUE][@START[-END]], as in loss=0.2, bias:yaw_rate=0.1@2-3 or restart@2. "
    "Kinds: loss, delay, duplicate, reorder, corrupt; noise, relative_noise, bias, scale, stuck, "
    "quantize, latency, dropout, nan; weak, dead; restart."
)


class Scenario:
    """Everything that decides a run, checked, in SI units, and with names in place of objects.

    Each line gives a keyword, a flag and a key of scenario files. After a change: make records.
    """

    controller = Setting[str | None](
        None, f"The controller: {_NAME_OR_FILE}.", file=File.CODE, objects="Controller"
    )
    vehicle = Setting[str | None](
        None,
        "The vehicle to design for: a built-in's name, or a TOML file.",
        scope=Scope.DESIGN,
        file=File.VEHICLE,
        objects="Vehicle",
        metavar="V",
    )
    on = Setting[str]("host", f"The target: {', '.join(TARGETS)}.", metavar="T")
    realtime = Setting[bool](
        False, "Pace the plant by the wall clock.", flag="--realtime/--lock-step"
    )
    backend = Setting[str | None](
        None, f"The code generator: {' or '.join(BACKENDS)}.", scope=Scope.DESIGN, metavar="B"
    )
    cc = Setting[str | None](
        None, "A GCC or Clang for 32-bit ARM.", unset="zig", scope=Scope.DESIGN, metavar="COMMAND"
    )
    plant = Setting[str | None](
        None, f"The plant: {_NAME_OR_FILE}.", file=File.CODE, objects="Plant", metavar="P"
    )
    plant_vehicle = Setting[str | None](
        None,
        "The vehicle to drive, if not the one designed for.",
        file=File.VEHICLE,
        objects="Vehicle",
        metavar="V",
        factor=True,
    )
    maneuver = Setting[str | None](
        None,
        f"The maneuver: {_NAME_OR_FILE}.",
        file=File.CODE,
        objects="Maneuver",
        metavar="M",
        factor=True,
    )
    speed = Setting[float | None](
        None,
        "The initial speed.",
        unit="m/s",
        metavar="KMH",
        flag_unit=FlagUnit("km/h", "kmh", 3.6),
        factor=True,
        rebuild=Rebuild.SELDOM,
    )
    friction = Setting[float | None](
        None, "The road's friction.", above=0, metavar="MU", factor=True, rebuild=Rebuild.SELDOM
    )
    duration = Setting[float | None](None, "How long to run.", unit="s", above=0, metavar="SECONDS")
    delay = Setting[float](
        0.0,
        "How long each command is held back.",
        unit="s",
        least=0,
        metavar="SECONDS",
        factor=True,
        rebuild=Rebuild.NEVER,
    )
    sensors = Setting[Literal["ideal", "production"]](
        "ideal", "The sensors: ideal, or production with noise and bias.", metavar="S"
    )
    noise = Setting[float | None](
        None,
        "Scale the errors of the sensors.",
        least=0,
        metavar="FACTOR",
        factor=True,
        rebuild=Rebuild.NEVER,
    )
    adc = Setting[bool](
        False, "Read inputs through a noisy 12-bit converter.", flag="--adc/--no-adc"
    )
    seed = Setting[int](
        0, "For whatever is left to chance.", least=0, factor=True, rebuild=Rebuild.NEVER
    )
    faults = Setting[list[str]](
        [], _FAULTS, objects="Fault", flag="--fault", metavar="F", rebuild=Rebuild.NEVER
    )
    latch_after = Setting[int | None](
        None, "Failed steps in a row that latch the fallback; 0 for never.", least=0, unset="10"
    )
    stale_after = Setting[float | None](
        None, "Fall back after so long without inputs.", unit="s", above=0, metavar="SECONDS"
    )
    key = Setting[str | None](
        None,
        "The firmware's key file.",
        unset="~/.config/yawline/key",
        scope=Scope.LINK,
        file=File.PLAIN,
        metavar="FILE",
    )
    manifest = Setting[str | None](
        None,
        "With udp://, talk to the firmware of this build, whichever release made it.",
        scope=Scope.LINK,
        file=File.PLAIN,
        metavar="FILE",
    )
    options = Setting[dict[str, Any]](
        {}, "Change the controller's design.", scope=Scope.DESIGN, flag="--option", prefix="option"
    )
    parameters = Setting[dict[str, Any]](
        {},
        "Change a parameter of the controller.",
        scope=Scope.BUILD,
        flag="--set",
        prefix="set",
        rebuild=Rebuild.NEVER,
    )
    maneuver_options = Setting[dict[str, Any]](
        {},
        "Change the maneuver.",
        flag="--maneuver-option",
        prefix="maneuver",
        rebuild=Rebuild.SELDOM,
    )
    plant_options = Setting[dict[str, Any]](
        {}, "Change the plant's design.", flag="--plant-option", prefix="plant_option"
    )
    plant_parameters = Setting[dict[str, Any]](
        {},
        "Change a parameter of the plant.",
        flag="--plant-set",
        prefix="plant",
        rebuild=Rebuild.SELDOM,
    )

    def __init__(self, values: Mapping[str, Any]) -> None:
        for name in values:
            setting_named(name)
        for name, setting in SETTINGS.items():
            vars(self)[name] = setting.checked(values.get(name, setting.default))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a scenario does not change: use replace()")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return f"Scenario({self.unusual()})"

    def replace(self, **values: Any) -> "Scenario":
        return Scenario(vars(self) | values)

    def unusual(self) -> dict[str, Any]:
        """The values that are not the default."""
        return {name: v for name, v in vars(self).items() if v != SETTINGS[name].default}


SETTINGS: dict[str, Setting[Any]] = {
    name: member for name, member in vars(Scenario).items() if isinstance(member, Setting)
}


def setting_named(name: str) -> Setting[Any]:
    if name not in SETTINGS:
        raise unknown_name("setting", name, SETTINGS)
    return SETTINGS[name]
