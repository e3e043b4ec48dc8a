"""The public surface, read from the code. Run this to rewrite its record and the reference."""

import dataclasses
import inspect
import re
import typing
from functools import cache
from importlib import import_module

import pydantic
import typer

import yawline as yl
from support.paths import ROOT
from yawline.cli.main import app
from yawline.controllers.registry import BUILT_INS
from yawline.hil.targets.registry import TARGETS
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.parameters import KEYS
from yawline.vehicle.plants import PLANTS

RECORD = ROOT / "tests/compatibility/surface.txt"
REFERENCE = ROOT / "docs/reference/api.md"
# Members by which one part of Yawline serves another: they are not promised to users.
PLUMBING = re.compile(
    r"_.*|(\w+_)?tables?|page|commands|parameter_text|write_csv|symbols|problem|lattice|plane"
    r"|design|setup|plan|nominal|cause_words|cause_names|has_weighting|check|target"
)


# Every name in their __all__ is public.
PACKAGES = ("synthesis", "vehicle", "vehicle.tires", "stability", "controllers.parts")


@cache
def names():
    """Every public name but for the classes of results, which have a list of their own."""
    return documented() | {k: v for k, v in exported().items() if not is_result(v)}


def is_result(thing):
    return any(thing is cls for cls in results().values())


@cache
def exported():
    packages = (import_module(f"yawline.{name}") for name in PACKAGES)
    return {f"{p.__name__}.{name}": getattr(p, name) for p in packages for name in p.__all__}


@cache
def documented():
    """`yl.NAME`, and whatever the docs and the examples import from deeper down."""
    found = {f"yl.{name}": getattr(yl, name) for name in sorted(yl.__all__, key=str.lower)}
    deeper = {}
    for path in [*ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.py")]:
        imports = re.findall(r"from (yawline\.[\w.]+) import (\([^)]*|[\w, ]+)", path.read_text())
        for module, imported in imports:
            for name in re.findall(r"\w+", imported):
                deeper[f"{module}.{name}"] = getattr(import_module(module), name)
    return found | dict(sorted(deeper.items()))


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("yawline.")


def is_our_class(thing):
    return inspect.isclass(thing) and is_ours(thing)


def methods(cls):
    members = [(n, f) for n, f in inspect.getmembers_static(cls) if not PLUMBING.fullmatch(n)]
    return {n: f for n, f in members if inspect.isfunction(f) and is_ours(f)}


def attributes(cls):
    if dataclasses.is_dataclass(cls):
        own = [field.name for field in dataclasses.fields(cls)]
    else:
        own = [*getattr(cls, "_fields", ()), *getattr(cls, "model_fields", ())]
    for name, member in inspect.getmembers_static(cls):
        getter = getattr(member, "fget", None) or getattr(member, "func", None)
        own += [name] * is_ours(getter)
    return [name for name in dict.fromkeys(own) if not PLUMBING.fullmatch(name)]


@cache
def results():
    """The classes that public functions and methods return, and that are not themselves public."""
    public, every = list(documented().values()), [*documented().values(), *exported().values()]
    functions = [f for f in every if inspect.isfunction(f)]
    functions += [f for cls in every if inspect.isclass(cls) for f in methods(cls).values()]
    found = {}
    for function in functions:
        returned = inspect.signature(function).return_annotation
        if isinstance(returned, str):
            returned = function.__globals__.get(returned)
        for cls in typing.get_args(returned) or [returned]:
            new = inspect.isclass(cls) and cls.__name__ not in found
            if new and is_ours(cls) and not any(cls is p for p in public):
                found[cls.__name__] = cls
                functions += methods(cls).values()
    return dict(sorted(found.items()))


def parameters(function):
    if inspect.isclass(function) and issubclass(function, Exception | pydantic.BaseModel):
        return []
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self"]


def shown(value):
    if isinstance(value, float):
        return repr(float(f"{value:.6g}"))
    text = repr(value)
    return text if len(text) <= 40 and " at 0x" not in text else "..."


def signature(function):
    """Without the keywords that `**settings` stands for: they have a page of their own."""
    function = inspect.unwrap(function)

    class Text(str):
        __repr__ = str.__str__

    def plain(p):
        default = p.empty if p.default is p.empty else Text(shown(p.default))
        return p.replace(annotation=p.empty, default=default)

    return str(inspect.Signature([plain(p) for p in parameters(function)]))


def commands():
    return typer.main.get_command(app).commands


def options(built_in):
    return [p for p in parameters(built_in.design) if p.kind is p.KEYWORD_ONLY]


def call_facts(label, function):
    yield f"python {label}"
    for place, p in enumerate(parameters(function)):
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"python {label}: argument {place + 1} is {p.name}"
        else:
            yield f"python {label}: takes {p.name}"
        if p.default is not p.empty:
            yield f"python {label}: {p.name} defaults to {shown(p.default)}"
    required = [
        p for p in parameters(function) if p.default is p.empty and "VAR" not in p.kind.name
    ]
    yield f"python {label}: needs {len(required)} argument(s)"


def facts():
    """A line for each thing that a program may rely on."""
    yield from (f"python {label}" for label in exported())
    for label, thing in (names() | results()).items():
        if label not in results() and (inspect.isfunction(thing) or is_our_class(thing)):
            yield from call_facts(label, thing)
        else:
            yield f"python {label}"
        if is_our_class(thing):
            yield from (f"python {label}.{name}" for name in attributes(thing))
            for name, method in methods(thing).items():
                yield from call_facts(f"{label}.{name}", method)
    for name, command in commands().items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for p in command.params for flag in flags(p))
    for name, built_in in BUILT_INS.items():
        yield from (f"controller {name}: option {p.name}" for p in options(built_in))
        face = yl.load_controller(name).interface()
        for kind in ("input", "parameter", "output"):
            yield from (f"controller {name}: {kind} {s.name}" for s in getattr(face, f"{kind}s"))
    for name, maneuver in MANEUVERS.items():
        yield from (f"maneuver {name}: option {key}" for key in type(maneuver).model_fields)
    listed = {"vehicle": VEHICLES, "vehicle key": KEYS, "plant": PLANTS, "target": TARGETS}
    yield from (f"{kind} {name}" for kind, group in listed.items() for name in group)


def flags(parameter):
    if parameter.param_type_name == "argument":
        return [parameter.name.upper()]
    return [*parameter.opts, *parameter.secondary_opts]


def summary(thing):
    text = thing if isinstance(thing, str) else inspect.getdoc(thing) or ""
    first = " ".join(text.split("\n\n")[0].split())
    return "" if re.match(r"\w+\(", first) else first.replace("|", "\\|")


def code(words):
    return ", ".join(f"`{word}`" for word in words)


def table(heads, rows):
    return ["", *(f"| {' | '.join(row)} |" for row in [heads, ["---"] * len(heads), *rows]), ""]


def in_order(item):
    label, _ = item
    return not label.startswith("yl."), label.lower(), label


def constant(thing):
    if is_result(thing):
        return f"The class of the result [{thing.__name__}](#{thing.__name__.lower()})"
    if isinstance(thing, float | tuple):
        return f"`{shown(thing)}`"
    if typing.get_origin(thing) is typing.Literal:
        return f"One of {code(map(repr, typing.get_args(thing)))}"
    if is_ours(type(thing)):
        return f"An instance of `{type(thing).__name__}`"
    return "A table by name" if isinstance(thing, dict) else "A type, for annotations"


def class_section(title, cls):
    lines = [f"### {title}", "", summary(cls.__doc__ or "")]
    lines += [f"Fields: {code(attributes(cls))}."] if attributes(cls) else []
    rows = [[f"`{n}{signature(f)}`", summary(f)] for n, f in methods(cls).items()]
    return lines + (table(["Method", "Does"], rows) if rows else [""])


def reference():
    lines = [
        "# Reference",
        "",
        "Every command, built-in controller and public name. `make records` writes this page from",
        "the code. `yawline list` also shows the vehicles, plants and maneuvers, and `help()` in",
        "Python gives the full text. `**settings` stands for the [settings](settings.md) that a",
        "function takes. Whatever is on neither page is private.",
        "",
        "## Commands",
        "",
        "`yawline COMMAND --help` explains each flag.",
    ]
    rows = [
        [f"`{name}`", summary(c.help), code(flag for p in c.params for flag in flags(p))]
        for name, c in commands().items()
    ]
    lines += [*table(["Command", "Does", "Takes"], rows), "## Controllers"]
    rows = []
    for name, built_in in BUILT_INS.items():
        face = yl.load_controller(name).interface()
        signals = (code(s.name for s in g) for g in (face.inputs, face.outputs, face.parameters))
        about = f"{built_in.summary}; {built_in.source}"
        rows.append([f"`{name}`", about, *signals, code(p.name for p in options(built_in))])
    lines += table(["Name", "Is", "Reads", "Gives", "`--set`", "`--option`"], rows)

    # What has a name in yl is listed by that one alone.
    short = [getattr(yl, name) for name in yl.__all__]
    listed = {
        label: thing
        for label, thing in sorted((names() | exported()).items(), key=in_order)
        if label.startswith("yl.") or not any(thing is other for other in short)
    }
    classes = {
        label: thing
        for label, thing in listed.items()
        if is_our_class(thing) and not is_result(thing)
    }
    errors = {label: cls for label, cls in classes.items() if issubclass(cls, Exception)}
    functions = {label: thing for label, thing in listed.items() if inspect.isfunction(thing)}
    rows = [[f"`{label}{signature(thing)}`", summary(thing)] for label, thing in functions.items()]
    lines += ["## Functions", *table(["Call", "Does"], rows), "## Constants and types"]
    rest = {k: v for k, v in listed.items() if not inspect.isfunction(v)}
    rows = [[f"`{k}`", constant(v)] for k, v in rest.items() if k not in classes]
    lines += [*table(["Name", "Is"], rows), "## Errors"]
    lines += table(["Class", "Means"], [[f"`{n}`", summary(cls)] for n, cls in errors.items()])
    lines += ["## Classes", ""]
    for label, cls in classes.items():
        if label not in errors:
            lines += class_section(f"`{label}{signature(cls) if parameters(cls) else ''}`", cls)
    lines += ["## Results", ""]
    for label, cls in results().items():
        lines += class_section(label, cls)
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).rstrip() + "\n"


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    # The record only grows: a line that no longer holds is a break, which its test reports.
    RECORD.write_text("".join(f"{line}\n" for line in sorted({*recorded(), *facts()})))
    REFERENCE.write_text(reference())
