"""Turn a CasADi function into an SX one, also where CasADi cannot: for solves and B-splines."""

from typing import Any

import casadi as ca

from ...base.errors import DesignError
from .expressions import Expr
from .interpolation import b_spline, linear_table
from .linear_solve import solve

OPERATION_NAMES = {getattr(ca, name): name[3:].lower() for name in dir(ca) if name[:3] == "OP_"}
_CASADI_CALL = ca.Function.call  # as it is before casadi_hooks replaces it
_BY_INDEX = (
    "choose by casadi.if_else instead of a variable index, and give a table no option 'inline'"
)
_CURES = {
    **dict.fromkeys(("low", "find", "getnonzeros_param"), _BY_INDEX),
    **dict.fromkeys(("setnonzeros_param", "addnonzeros_param"), _BY_INDEX),
    **dict.fromkeys(("Newton", "FastNewton", "KinsolInterface"), "write out a few Newton steps"),
    **dict.fromkeys(
        ("RungeKutta", "Collocation", "CvodesInterface", "IdasInterface"),
        "write out a few steps of the Runge-Kutta method",
    ),
}
_USUAL_CURE = "use plain expressions, an interpolant for a table, or solve_qp() for a solver"


class NotExpandable(DesignError):
    def __init__(self, function: Any, part: str) -> None:
        super().__init__(
            f"{function.name()!r} ({part}), which cannot be lowered to C: "
            + _CURES.get(part, _USUAL_CURE)
        )


def is_constant_table(function: Any) -> bool:
    return bool(function.class_name() == "LinearInterpolant" and function.n_in() == 1)


def expanded(function: Any) -> Any:
    """With the same inputs and outputs. It may still call tables, and what was not inlined."""
    if function.class_name() == "SXFunction":
        return function
    inputs = [ca.SX.sym(name, function.sparsity_in(name)) for name in function.name_in()]
    outputs = [
        ca.project(ca.reshape(result, function.size_out(i)), function.sparsity_out(i))
        for i, result in enumerate(_results(function, inputs))
    ]
    options = {"default_in": [*map(function.default_in, range(len(inputs)))]}
    names = (function.name_in(), function.name_out())
    return ca.Function(function.name(), inputs, outputs, *names, options)


def _results(function: Any, inputs: list[Expr]) -> list[Expr]:
    match function.class_name():
        case "LinearInterpolant":
            return [linear_table(function, inputs, slopes=False)]
        case "LinearInterpolantJac":
            others = (ca.SX(function.sparsity_out(i)) for i in range(1, function.n_out()))
            return [linear_table(function, inputs, slopes=True), *others]
        case "BSplineInterpolant":
            return _interpreted(function.find_functions(0)[0], inputs, function.name())
        case "MXFunction":
            return _interpreted(function, inputs, function.name())
        case "Map" | "OmpMap" | "ThreadMap":
            return list(expanded(function.get_function("f")).map(function.info()["n"]).call(inputs))
        case "Switch":
            cases, otherwise = function.info()["f"], function.info()["f_def"]
            switch = ca.Function.conditional("cases", [*map(expanded, cases)], expanded(otherwise))
            return list(switch.call(inputs))
    raise NotExpandable(function, function.class_name())


def _interpreted(function: Any, inputs: list[Expr], name: str) -> list[Expr]:
    try:
        results = list(_CASADI_CALL(function, inputs))
        if not any(_is_call_of(function, result) for result in results):  # as with never_inline
            return results
    except RuntimeError:
        pass
    registers: dict[int, Expr] = {}
    results = [ca.SX.zeros(function.sparsity_out(i)) for i in range(function.n_out())]
    for index in range(function.n_instructions()):
        node, sources = function.instruction_MX(index), function.instruction_input(index)
        if node.op() in (ca.OP_INPUT, ca.OP_OUTPUT):
            which, start = node.info()["ind"], node.info()["offset"]
        if node.op() == ca.OP_OUTPUT:
            if count := registers[sources[0]].nnz():
                results[which].nz[start : start + count] = registers[sources[0]].nz[:]
            continue
        if node.op() == ca.OP_INPUT:
            entries = inputs[which].nonzeros()[start : start + node.nnz()]
            made = [ca.SX(node.sparsity(), ca.vertcat(ca.SX(0, 1), *entries))]
        else:
            made = _operation(function, node, [registers[source] for source in sources], name)
        registers.update(zip(function.instruction_output(index), made, strict=True))
    return results


def _is_call_of(function: Any, result: Expr) -> bool:
    calls = (entry.dep(0) for entry in result.nonzeros() if entry.is_output())
    return any(hash(call.which_function()) == hash(function) for call in calls)


def _operation(function: Any, node: Any, arguments: list[Expr], name: str) -> list[Expr]:
    if node.op() == ca.OP_CALL:
        return list(call(node.which_function(), arguments))
    if node.op() == ca.OP_LOGSUMEXP:
        return [ca.logsumexp(arguments[0])]
    symbols = [ca.MX.sym("argument", node.dep(i).sparsity()) for i in range(node.n_dep())]
    alone = ca.Function("alone", symbols, node.eval_mx(symbols) if symbols else [node])
    if node.op() == ca.OP_BSPLINE:
        return [ca.reshape(b_spline(alone, [*map(ca.densify, arguments)], name), node.shape)]
    try:
        results = _CASADI_CALL(alone, arguments) if symbols else [ca.SX(ca.evalf(node))]
    except RuntimeError:
        if node.op() != ca.OP_SOLVE:
            raise NotExpandable(function, OPERATION_NAMES[node.op()]) from None
        right, matrix = arguments
        results = [solve(matrix.T if node.info()["tr"] else matrix, right)]
    return list(results) if node.has_output() else [ca.project(results[0], node.sparsity())]


def call(function: Any, arguments: Any, *flags: Any) -> Any:
    """As function.call, which on SX fails wherever CasADi cannot expand the function."""
    try:
        return _CASADI_CALL(function, arguments, *flags)
    except RuntimeError as error:
        if "eval_sx" not in str(error):
            raise
    try:
        return _CASADI_CALL(expanded(function), arguments)
    except NotExpandable as refusal:
        raise DesignError(f"{function.name()!r} is called on SX, and holds {refusal}") from None
