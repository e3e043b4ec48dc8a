"""What a setting's definition says."""

from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, IntEnum, auto
from functools import cached_property
from typing import (
    Annotated,
    Any,
    Generic,
    NamedTuple,
    Self,
    TypeVar,
    get_args,
    get_origin,
    overload,
)

Value = TypeVar("Value")


class Scope(IntEnum):
    """Which commands take a setting. Each also takes those of the scopes before its own."""

    DESIGN = auto()  # image and deploy
    BUILD = auto()  # build
    LINK = auto()  # bench and replay
    RUN = auto()  # run, verify, compare, sweep and tune


class File(Enum):
    """What a path in a setting leads to. In a scenario file it starts from that file's folder."""

    CODE = auto()  # file.py[:function], unless it is a built-in's name
    VEHICLE = auto()  # a TOML file, unless it is a built-in's name
    PLAIN = auto()


class Rebuild(Enum):
    """Whether a sweep must make the controller or the plant anew when the setting changes."""

    NEVER = auto()
    SELDOM = auto()  # most plants take it as a parameter, but a maneuver may build it in
    ALWAYS = auto()


class FlagUnit(NamedTuple):
    """The unit of a flag that is not in SI units."""

    symbol: str
    suffix: str  # names the factor of a sweep that is in this unit
    per_si: float


@dataclass(eq=False)
class Setting(Generic[Value]):
    """Write `name = Setting[TYPE](...)`. On the class it is this, and on an instance the value."""

    default: Value
    help: str
    _: KW_ONLY
    unit: str = ""
    above: float | None = None
    least: float | None = None
    unset: str = ""  # what holds while the value is None, in words
    scope: Scope = Scope.RUN
    file: File | None = None
    objects: str = ""  # the type that Python may give in place of a name
    flag: str = ""  # by default the name, with hyphens
    metavar: str = ""
    flag_unit: FlagUnit | None = None
    factor: bool = False  # whether a sweep can vary it
    prefix: str = ""  # of a table's entries as factors: "set" makes set.gain
    rebuild: Rebuild = Rebuild.ALWAYS
    name: str = field(init=False)
    _owner: type = field(init=False, repr=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self._owner, self.name = owner, name
        self.flag = self.flag or "--" + name.replace("_", "-")

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type) -> Value: ...

    def __get__(self, instance: object, owner: type) -> Any:
        return self if instance is None else vars(instance)[self.name]

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._owner, self.name)  # so that a worker finds the same object

    def __getitem__(self, entry: str) -> "Place":
        return Place(self, entry)

    @property
    def place(self) -> "Place":
        return Place(self)

    @property
    def type(self) -> Any:
        return get_args(vars(self)["__orig_class__"])[0]

    @property
    def is_table(self) -> bool:
        return get_origin(self.type) is dict

    @property
    def is_list(self) -> bool:
        return get_origin(self.type) is list

    def checked(self, value: Any) -> Value:
        """The value as it is kept, or an error that names the setting."""
        # Pydantic is slow to import, and --help needs the definitions alone.
        from pydantic import ValidationError

        from ...base.validation import refusal

        plain = value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers count
        try:
            kept: Value = self._adapter.validate_python(plain)
        except ValidationError as error:
            raise refusal(error, "setting", (), self.name) from None
        return kept

    @cached_property
    def _adapter(self) -> Any:
        from pydantic import Field, TypeAdapter

        from ...base.validation import STRICT

        bounded: Any = Annotated[self.type, Field(gt=self.above, ge=self.least)]
        return TypeAdapter(bounded, config=STRICT)


class Place(NamedTuple):
    """A setting, or one entry of a setting that is a table."""

    setting: Setting[Any]
    entry: str = ""

    @property
    def names(self) -> tuple[str, str]:
        """As journals store it."""
        return self.setting.name, self.entry


Changes = dict[Place, Any]
