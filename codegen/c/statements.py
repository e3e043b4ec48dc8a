"""Graph nodes as C expressions, with a temporary for each shared or long part."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...base.errors import DesignError
from ..design.signals import FLOAT32_MAX
from ..symbolic.graph import COMPARISONS, Node, in_order, operands
from ..symbolic.tables import Table
from .rendering import c_double, c_float

_LONGEST_INLINE = 34
_SUM, _PRODUCT, _UNARY, _ATOM = range(4)
_INFIX = {"add": ("+", _SUM), "sub": ("-", _SUM), "mul": ("*", _PRODUCT)}
_DOUBLE_INFIX = {
    **_INFIX,
    **dict.fromkeys(("sq", "twice"), ("*", _PRODUCT)),
    **dict.fromkeys(("div", "inv"), ("/", _PRODUCT)),
}
_SIGNS = {"lt": "<", "le": "<=", "eq": "==", "ne": "!="}
_RENAMED = {"fabs": "abs", "fmin": "min", "fmax": "max", "constpow": "pow"}
_HEADERS = {
    "rounding.h": ("floor", "ceil", "fmod", "remainder", "sign", "copysign"),
    "trig.h": ("sin", "cos", "tan"),
    "inverse_trig.h": ("asin", "acos", "atan", "atan2"),
    "exponential.h": ("exp", "expm1", "log", "log1p"),
    "power.h": ("pow", "constpow", "hypot"),
    "hyperbolic.h": ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    "erf.h": ("erf",),
    "lookup.h": ("lookup",),
    "double_functions.h": tuple(
        f"double {name}"
        for name in ("exp", "expm1", "log", "log1p", "pow", "constpow", "sin", "cos", "tan")
    ),
}


@dataclass(frozen=True)
class Term:
    """A C expression of type "yl_real", "yl_word" (a mask), "double" or "float" (a literal)."""

    text: str
    type: str = "yl_real"
    precedence: int = _ATOM
    value: float | None = None  # of a literal, before it was rounded

    @property
    def real(self) -> "Term":
        converter = {"yl_word": "yl_number", "float": "yl_of", "double": "yl_narrow"}.get(self.type)
        return Term(f"{converter}({self.text})") if converter else self

    @property
    def double(self) -> "Term":
        if self.value is not None:
            text = c_double(self.value)
            return Term(text, "double", _UNARY if text[0] in "-(" else _ATOM)
        return self if self.type == "double" else Term(f"yl_widen({self.real.text})", "double")

    @property
    def mask(self) -> "Term":
        return self if self.type == "yl_word" else Term(f"yl_truth({self.real.text})", "yl_word")

    def operand(self, precedence: int) -> str:
        return self.text if self.precedence >= precedence else f"({self.text})"


@dataclass(frozen=True)
class Temporary:
    type: str
    name: str
    value: str


class Writer:
    """Writes each node once per scope. `roots` are all that will be asked for."""

    def __init__(
        self, roots: Sequence[Node], taken_names: Iterable[str], double: set[Node]
    ) -> None:
        self._double = double
        self.tables: dict[Table, str] = {}
        self.operations: Counter[str] = Counter()
        self._terms: dict[Node, Term] = {}
        self._uses = Counter(roots)
        self._temporaries = 0
        self._names = set(taken_names)
        for node in self.needed(roots):
            self._uses.update(operands(node)[1])

    @property
    def headers(self) -> list[str]:
        needed = [name for name, held in _HEADERS.items() if set(held) & set(self.operations)]
        return needed + ["double.h"] * bool(self._double)

    def is_double(self, node: Node) -> bool:
        return node in self._double

    def uses(self, node: Node) -> bool:
        return node in self._uses

    def fresh_name(self, wish: str) -> str:
        """A local's name. Element 0 of a vector x and a scalar x_0 wish for the same."""
        while wish in self._names:
            wish += "_"
        self._names.add(wish)
        return wish

    def bind(self, node: Node, term: Term) -> None:
        self._terms[node] = term

    def term(self, node: Node) -> Term:
        return self._terms[node]

    def compute(self, roots: Iterable[Node]) -> list[Temporary]:
        """The statements after which `term` can give each root."""
        statements = []
        for node in self.needed(roots):
            term = self._express(node)
            shared = self._uses[node] > 1 or len(term.text) > _LONGEST_INLINE
            if term.type != "float" and shared:
                self._temporaries += 1
                statements.append(Temporary(term.type, f"t{self._temporaries}", term.text))
                term = Term(statements[-1].name, term.type)
            self._terms[node] = term
        return statements

    def recall(self, places: dict[str, Node], roots: Iterable[Node]) -> None:
        """Let the roots read these nodes back from the floats that hold them."""
        selects = [node for node in in_order(roots) if operands(node)[0] == "select"]
        halves = {half for select in selects for half in select.arguments}
        for place, node in places.items():
            if node.operation != "constant" and node not in halves and not self.is_double(node):
                self._terms.setdefault(node, Term(f"yl_of({place})"))

    @contextmanager
    def scope(self) -> Iterator[None]:
        """A C block, whose temporaries end with it."""
        outer = dict(self._terms)
        yield
        self._terms = outer

    def needed(self, roots: Iterable[Node]) -> list[Node]:
        """As in_order, less the halves of each if_else, which become one select."""
        wanted = list(roots)
        candidates = in_order(wanted, self._terms)
        live = set(wanted)
        for node in reversed(candidates):
            if node in live:
                live.update(operands(node)[1])
        return [node for node in candidates if node in live]

    def _express(self, node: Node) -> Term:
        if node.operation == "constant":
            text = c_float(node.detail)
            return Term(text, "float", _UNARY if text[0] == "-" else _ATOM, node.detail)
        operation, arguments = operands(node)
        if self.is_double(node):
            self.operations[f"double {operation}"] += 1
            return _in_double(operation, [self._terms[argument] for argument in arguments])
        _refuse_overflow(operation, arguments)
        self.operations[operation] += 1
        terms = [self._terms[argument] for argument in arguments]
        reals = ", ".join(term.real.text for term in terms)
        first = terms[0]
        masks = [term.type == "yl_word" for term in terms]
        match operation:
            # Arithmetic on conditions is logic, which is quicker.
            case "mul" if all(masks):
                return Term(" & ".join(term.operand(_UNARY) for term in terms), "yl_word", _SUM)
            case "sub" if first.text == "1.0f" and masks[1]:
                return Term(f"~{terms[1].operand(_ATOM)}", "yl_word", _UNARY)
            case "select" if all(masks[1:]):
                return Term(f"yl_either({', '.join(t.mask.text for t in terms)})", "yl_word")
            case "add" | "sub" | "mul":
                return _infix(operation, first, terms[1])
            case "sq":
                return _infix("mul", first, first)
            case "twice":
                return _infix("mul", Term("2.0f", "float"), first)
            case "neg":
                return Term(f"-{first.real.operand(_ATOM)}", precedence=_UNARY)
            case "inv":
                return Term(f"yl_div(yl_of(1.0f), {reals})")
            case "not":
                return Term(f"~{first.mask.operand(_ATOM)}", "yl_word", _UNARY)
            case "and" | "or":
                sign = " & " if operation == "and" else " | "
                return Term(sign.join(t.mask.operand(_UNARY) for t in terms), "yl_word", _SUM)
            case "if_else_zero" | "select":
                name = "select" if operation == "select" else "keep"
                choices = ", ".join(term.real.text for term in terms[1:])
                return Term(f"yl_{name}({first.mask.text}, {choices})")
            case "lookup":
                table = self.tables.setdefault(node.detail, f"table{len(self.tables) + 1}")
                at = f"(const yl_real[]){{{reals}}}"
                return Term(f"{node.detail.reader}({table}_shape, {table}, {at})")
        result = "yl_word" if operation in COMPARISONS else "yl_real"
        return Term(f"yl_{_RENAMED.get(operation, operation)}({reals})", result)


def _in_double(operation: str, terms: list[Term]) -> Term:
    if operation in ("select", "if_else_zero"):
        choices = [*(term.double.text for term in terms[1:]), "0.0"][:2]
        return Term(f"yl_double_select({terms[0].mask.text}, {', '.join(choices)})", "double")
    terms = [term.double for term in terms]
    if operation in ("twice", "inv"):
        terms.insert(0, Term("2.0" if operation == "twice" else "1.0", "double"))
    if operation == "neg":
        return Term(f"-{terms[0].operand(_ATOM)}", "double", _UNARY)
    if operation in COMPARISONS:
        return Term(
            f"yl_double_mask({f' {_SIGNS[operation]} '.join(t.text for t in terms)})", "yl_word"
        )
    if operation in _DOUBLE_INFIX:
        sign, precedence = _DOUBLE_INFIX[operation]
        text = f"{terms[0].operand(precedence)} {sign} {terms[1].operand(precedence + 1)}"
        return Term(text, "double", precedence)
    name = _RENAMED.get(operation, operation)
    return Term(f"yl_double_{name}({', '.join(term.text for term in terms)})", "double")


def _infix(operation: str, left: Term, right: Term) -> Term:
    sign, precedence = _INFIX[operation]
    # A literal mixes with a yl_real, but two literals would give a plain float.
    left = left if left.type == "float" and right.type != "float" else left.real
    right = right if right.type == "float" else right.real
    # Rounding depends on the order, so the right operand keeps its parentheses.
    text = f"{left.operand(precedence)} {sign} {right.operand(precedence + 1)}"
    return Term(text, precedence=precedence)


def _refuse_overflow(operation: str, arguments: Sequence[Node]) -> None:
    if operation in (*COMPARISONS, "fmin", "fmax", "select", "if_else_zero"):
        return  # infinity serves as well there
    for argument in arguments:
        if argument.operation == "constant" and FLOAT32_MAX < abs(argument.detail) < math.inf:
            raise DesignError(
                f"the constant {argument.detail:g} is too large for single precision: rescale it"
            )
