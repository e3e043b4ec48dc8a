"""Graph nodes as C expressions, with a temporary for each shared or long part."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...base.errors import DesignError
from ..design.graph import Node, in_order
from ..design.signals import FLOAT32_MAX
from ..design.tables import Table
from .rendering import c_float

_LONGEST_INLINE = 34
_SUM, _PRODUCT, _UNARY, _ATOM = range(4)
_INFIX = {"add": ("+", _SUM), "sub": ("-", _SUM), "mul": ("*", _PRODUCT)}
_COMPARISONS = ("lt", "le", "eq", "ne")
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
}


@dataclass(frozen=True)
class Term:
    """A C expression of type "yl_real", "yl_word" (a mask) or "float" (a literal)."""

    text: str
    type: str = "yl_real"
    precedence: int = _ATOM

    @property
    def real(self) -> "Term":
        converter = {"yl_word": "yl_number", "float": "yl_of"}.get(self.type)
        return Term(f"{converter}({self.text})") if converter else self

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

    def __init__(self, roots: Sequence[Node], taken_names: Iterable[str]) -> None:
        self.tables: dict[Table, str] = {}
        self.operations: Counter[str] = Counter()
        self._terms: dict[Node, Term] = {}
        self._uses = Counter(roots)
        self._temporaries = 0
        self._names = set(taken_names)
        for node in self.needed(roots):
            self._uses.update(_parts(node)[1])

    @property
    def headers(self) -> list[str]:
        return [name for name, held in _HEADERS.items() if set(held) & set(self.operations)]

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
        selects = [node for node in in_order(roots) if _parts(node)[0] == "select"]
        halves = {half for select in selects for half in select.arguments}
        for place, node in places.items():
            if node.operation != "constant" and node not in halves:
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
                live.update(_parts(node)[1])
        return [node for node in candidates if node in live]

    def _express(self, node: Node) -> Term:
        if node.operation == "constant":
            text = c_float(node.detail)
            return Term(text, "float", _UNARY if text[0] == "-" else _ATOM)
        operation, arguments = _parts(node)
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
                return Term(f"yl_lookup({table}_shape, {table}, (const yl_real[]){{{reals}}})")
        result = "yl_word" if operation in _COMPARISONS else "yl_real"
        return Term(f"yl_{_RENAMED.get(operation, operation)}({reals})", result)


def _parts(node: Node) -> tuple[str, tuple[Node, ...]]:
    """The operation to write, and its operands."""
    if node.operation == "sq":
        return "sq", node.arguments * 2
    if node.operation == "add" and all(a.operation == "if_else_zero" for a in node.arguments):
        for one, other in (node.arguments, node.arguments[::-1]):
            (condition, chosen), (opposite, otherwise) = one.arguments, other.arguments
            if opposite.operation == "not" and opposite.arguments[0] is condition:
                return "select", (condition, chosen, otherwise)
    return node.operation, node.arguments


def _infix(operation: str, left: Term, right: Term) -> Term:
    sign, precedence = _INFIX[operation]
    # A literal mixes with a yl_real, but two literals would give a plain float.
    left = left if left.type == "float" and right.type != "float" else left.real
    right = right if right.type == "float" else right.real
    # Rounding depends on the order, so the right operand keeps its parentheses.
    text = f"{left.operand(precedence)} {sign} {right.operand(precedence + 1)}"
    return Term(text, precedence=precedence)


def _refuse_overflow(operation: str, arguments: Sequence[Node]) -> None:
    if operation in (*_COMPARISONS, "fmin", "fmax", "select", "if_else_zero"):
        return  # infinity serves as well there
    for argument in arguments:
        if argument.operation == "constant" and FLOAT32_MAX < abs(argument.detail) < math.inf:
            raise DesignError(
                f"the constant {argument.detail:g} is too large for single precision: rescale it"
            )
