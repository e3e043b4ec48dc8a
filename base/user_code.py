"""Find and call the function in a user's Python file that makes a controller or a plant."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from .cache import digest
from .errors import InputError, YawlineError, unknown_name
from .paths import user_path

Made = TypeVar("Made")


def is_file_reference(text: str) -> bool:
    """Whether the text has the form file.py or file.py:function."""
    return text.endswith(".py") or text.rpartition(":")[0].endswith(".py")


def split_reference(text: str) -> tuple[Path, str]:
    path, _, function = (text, "", "") if text.endswith(".py") else text.rpartition(":")
    return user_path(path), function


def absolute_reference(text: str, base: Path) -> str:
    """A built-in's name stays as it is."""
    if not is_file_reference(text):
        return text
    path, function = split_reference(text)
    return str((base / path).resolve()) + (f":{function}" if function else "")


class UserFile:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        self.path = path
        self._module = self._import()

    def makers(self, kind: type) -> list[str]:
        """The functions that say they make a `kind`, by their name or return annotation."""
        functions = self._functions()
        if kind.__name__.lower() in functions:
            return [kind.__name__.lower()]
        return [name for name, f in functions.items() if _returns(f) == kind.__name__]

    def subclass(self, kind: type[Made], name: str = "") -> type[Made] | None:
        """The named subclass of `kind`, or else the only one that the file defines."""
        found = [
            value
            for key, value in vars(self._module).items()
            if inspect.isclass(value) and issubclass(value, kind)
            if (key == name if name else value.__module__ == self._module.__name__)
        ]
        if len(found) > 1:
            names = ", ".join(value.__name__ for value in found)
            raise InputError(f"{self.path} defines {names}: name one, as in {self.path}:Name")
        return found[0] if found else None

    def maker(self, kind: type, name: str = "") -> Callable[..., Any]:
        """The named function or object, or else the only one that can be meant."""
        members = vars(self._module)
        if not name:
            word = kind.__name__.lower()
            candidates = (
                self.makers(kind)
                or [key for key, value in members.items() if isinstance(value, kind)]
                or [key for key, function in self._functions().items() if not _returns(function)]
            )
            if len(candidates) != 1:
                found = f" among {', '.join(candidates)}" if candidates else ""
                raise InputError(
                    f"cannot tell which function in {self.path} makes the {word}{found}: "
                    f"name it, as in {self.path}:function"
                )
            name = candidates[0]
        if isinstance(members.get(name), kind):
            return lambda: members[name]
        if not callable(members.get(name)):
            raise unknown_name(f"function of {self.path}", name, self._functions())
        found_function: Callable[..., Any] = members[name]
        return found_function

    def make(self, kind: type[Made], maker: Callable[..., Any], options: Mapping[str, Any]) -> Made:
        parameters = inspect.signature(maker).parameters
        named = {n: p for n, p in parameters.items() if p.kind not in _VARIADIC}
        open_ended = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
        for name in options:
            if name not in named and not open_ended:
                raise unknown_name("option", name, named)
        if missing := [n for n, p in named.items() if p.default is p.empty and n not in options]:
            raise InputError(f"{self.path} needs a value for the option {', '.join(missing)}")
        leading = {n: p.default for n, p in named.items() if p.kind is p.POSITIONAL_ONLY}
        keywords = {name: value for name, value in options.items() if name not in leading}
        with self._running():
            made = maker(*(options.get(name, usual) for name, usual in leading.items()), **keywords)
        if not isinstance(made, kind):
            raise InputError(
                f"the function in {self.path} returned {type(made).__name__}, not a "
                f"{kind.__name__}: end it with a return statement, or name another function"
            )
        return made

    def _functions(self) -> dict[str, Callable[..., Any]]:
        return {
            name: value
            for name, value in vars(self._module).items()
            if inspect.isfunction(value)
            and value.__module__ == self._module.__name__
            and not name.startswith("_")
        }

    def _import(self) -> ModuleType:
        name = f"yawline_user_{digest([str(self.path.resolve())])[:16]}"
        spec = importlib.util.spec_from_file_location(name, self.path)
        assert spec is not None  # the path ends in .py
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        with self._running():
            # From the source: cached bytecode misses an edit made within the same second.
            exec(compile(self.path.read_bytes(), str(self.path), "exec"), vars(module))
        return module

    @contextmanager
    def _running(self) -> Iterator[None]:
        """Let the file import its neighbors, and give its errors a line number."""
        folder = str(self.path.resolve().parent)
        sys.path.insert(0, folder)
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
            place = f"{self.path}, line {lines[-1]}" if lines else str(self.path)
            if isinstance(error, YawlineError):
                raise type(error)(f"{place}: {error}") from error
            raise InputError(f"{place}: {type(error).__name__}: {_explain(error)}") from error
        finally:
            sys.path.remove(folder)


_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def _returns(function: Callable[..., Any]) -> str:
    """The last name in the return annotation, which may be a class or a string."""
    annotation = function.__annotations__.get("return", "")
    return str(getattr(annotation, "__name__", annotation)).rpartition(".")[2]


def _explain(error: Exception) -> str:
    message = " ".join(str(error).split())
    if "truth value of" in message and ("SX" in message or "symbolic" in message):
        return "Python cannot branch on a symbol: use casadi.if_else, fmin, fmax or logic_and"
    return message
