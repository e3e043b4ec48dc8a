"""Plan NAME_step: what is loaded, what is computed before and inside each solve, what is stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..design.block import Variable
from ..design.controller import Controller
from ..precision.plan import PrecisionPlan
from ..symbolic.expressions import Expr, stack
from ..symbolic.graph import Graph, Node, in_order
from .solve_code import SolveCode
from .statements import Temporary, Term, Writer

_USED_IN_STEP = ("OK", "DEGRADED")
_TITLES = {"output": "The output", "next": "The next value of"}


@dataclass(frozen=True)
class Assignments:
    """Temporaries, then assignments of floats to places."""

    temporaries: list[Temporary]
    stores: list[tuple[str, str]]


@dataclass(frozen=True)
class SolveStage:
    code: SolveCode
    before: list[Temporary]
    condition: str | None  # a mask; None if the solve always runs
    data: Assignments
    results: list[Temporary]


@dataclass(frozen=True)
class StepPlan:
    loads: list[Temporary]
    solves: list[SolveStage]
    finish: dict[str, list[Temporary]]  # by what they lead to
    # The local that holds each element of an output or a next state, by "output" or "next".
    results: dict[str, dict[str, str]]
    # A mask for each.
    flags: dict[str, str]
    requirements: dict[str, str]
    # The next value of each element of a state that is kept in double precision.
    doubles: dict[str, str]
    writer: Writer


def plan_step(
    controller: Controller, solves: list[SolveCode], precision: PrecisionPlan
) -> StepPlan:
    graph = precision.graph
    results = {
        "output": _elements(graph, controller.outputs, "output", lambda v: v.value),
        "next": _elements(graph, controller.states, "the update of state", lambda v: v.law),
    }
    last = [node for elements in results.values() for node in elements.values()]
    flags, requirements = (
        {name: graph.translate(test, f"{kind} {name!r}")[0] for name, test in group.items()}
        for kind, group in (("flag", controller.flags), ("requirement", controller._conditions))
    )
    last += [*flags.values(), *requirements.values()]
    conditions = [graph.translate(s.solve.when, f"solve {s.solve.name!r}")[0] for s in solves]
    data = [_data_places(graph, code) for code in solves]

    always = [*conditions, *last]
    taken = {f"{controller.name}_{suffix}" for suffix in _USED_IN_STEP}
    taken |= {f"{code.solve.name}_result" for code in solves}
    states = _elements(graph, controller.states, "state", lambda v: v.value)
    doubles = [column for column, node in states.items() if node in precision.double]
    # Their next values are stored twice: exactly, and rounded.
    always += [results["next"][column] for column in doubles]
    roots = [*always, *(node for places in data for node in places.values())]
    writer = Writer(roots, taken, precision.double)
    loads = [
        *_loads(graph, writer, controller.inputs, "in", "in->"),
        *_loads(graph, writer, controller.parameters, "param", "self->params."),
        *_loads(graph, writer, controller.states, "state", "self->states.", doubles),
    ]
    needed_anyway = set(writer.needed(always))
    stages = []
    # What a solve has stored, by the symbols that show that it ran: its `ok` and `failed`.
    stored: dict[Node, dict[str, Node]] = {}
    for code, condition, places in zip(solves, conditions, data, strict=True):
        # The rest is computed inside the solve's block, so that a skipped solve costs nothing.
        shared = [node for node in in_order(places.values()) if node in needed_anyway]
        before = writer.compute([condition, *shared])
        with writer.scope():
            writer.recall(stored.get(condition, {}), places.values())
            inside = _assign(writer, places)
        stored |= dict.fromkeys(graph.symbol_nodes(code.solve.solution.symbols)[-2:], places)
        unconditional = condition.operation == "constant" and condition.detail != 0
        mask = None if unconditional else writer.term(condition).mask.text
        stages.append(SolveStage(code, before, mask, inside, _solution(graph, writer, code)))
    finish: dict[str, list[Temporary]] = {}
    names: dict[str, dict[str, str]] = {kind: {} for kind in results}
    for kind, elements in results.items():
        for column, node in elements.items():
            section = finish.setdefault(f"{_TITLES[kind]} {column.partition('[')[0]}", [])
            section += writer.compute([node])
            section.append(_local(writer, f"{kind}_{column}", writer.term(node).real.text))
            names[kind][column] = section[-1].name
    finish |= {f"For the cause {n}": writer.compute([t]) for n, t in (flags | requirements).items()}
    raised, met = (
        {name: writer.term(node).mask.text for name, node in group.items()}
        for group in (flags, requirements)
    )
    exact = {column: writer.term(results["next"][column]).double.text for column in doubles}
    return StepPlan(loads, stages, finish, names, raised, met, exact, writer)


def _assign(writer: Writer, places: dict[str, Node]) -> Assignments:
    temporaries = writer.compute(places.values())
    return Assignments(
        temporaries, [(place, writer.term(node).real.text) for place, node in places.items()]
    )


def _elements(
    graph: Graph, variables: list[Variable], kind: str, part: Callable[[Variable], Expr]
) -> dict[str, Node]:
    return {
        column: node
        for variable in variables
        for column, node in zip(
            variable.signal.columns,
            graph.translate(part(variable), f"{kind} {variable.signal.name!r}"),
            strict=True,
        )
    }


def _data_places(graph: Graph, code: SolveCode) -> dict[str, Node]:
    name = code.solve.name
    nodes = graph.translate(stack(code.data.values()), f"solve {name!r}")
    return {f"self->{name}_work.{place}": n for place, n in zip(code.data, nodes, strict=True)}


def _loads(
    graph: Graph,
    writer: Writer,
    variables: list[Variable],
    prefix: str,
    owner: str,
    doubles: Sequence[str] = (),
) -> list[Temporary]:
    loads = []
    for variable in variables:
        nodes = graph.symbol_nodes(variable.value)
        for node, column in zip(nodes, variable.signal.columns, strict=True):
            if writer.uses(node) and column in doubles:
                value = f"yl_double_state(self->exact[{doubles.index(column)}], {owner}{column})"
                loads.append(_bind(writer, node, f"{prefix}_{column}", value, "double"))
            elif writer.uses(node):
                value = f"{'yl_of' if prefix == 'state' else 'yl_read'}({owner}{column})"
                loads.append(_bind(writer, node, f"{prefix}_{column}", value))
    return loads


def _solution(graph: Graph, writer: Writer, code: SolveCode) -> list[Temporary]:
    name = code.solve.name
    result = f"{name}_result"
    values = {f"x[{j}]": f"self->{name}_work.{place}" for j, place in enumerate(code.answer)}
    if not code.clear:
        values = {part: f"{result} == 0 ? {value} : 0.0f" for part, value in values.items()}
    values["ok"] = f"{result} == 0 ? 1.0f : 0.0f"
    values["failed"] = f"{result} > 0 ? 1.0f : 0.0f"
    nodes = graph.symbol_nodes(code.solve.solution.symbols)
    return [
        _bind(writer, node, f"solved_{name}_{part}", f"yl_of({value})")
        for node, (part, value) in zip(nodes, values.items(), strict=True)
        if writer.uses(node)
    ]


def _local(writer: Writer, label: str, value: str, kind: str = "yl_real") -> Temporary:
    return Temporary(kind, writer.fresh_name(label.replace("[", "_").replace("]", "")), value)


def _bind(writer: Writer, node: Node, label: str, value: str, kind: str = "yl_real") -> Temporary:
    local = _local(writer, label, value, kind)
    writer.bind(node, Term(local.name, kind))
    return local
