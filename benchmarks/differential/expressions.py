"""Expression trees, kept exactly as they are written."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

COMPARISONS = ("<", "<=", "==", ">=", ">")


@dataclass(frozen=True)
class Expression:
    op: str
    """`number`, `variable`, `+` of any number of terms, `*`, `/`, `**`, a comparison, `if` or a function's name."""
    operands: tuple["Expression", ...] = ()
    value: float = 0.0
    """Of a number."""
    index: int = 0
    """Of a variable."""

    def __add__(self, other: "Operand") -> "Expression":
        return total(self, other)

    def __radd__(self, other: float) -> "Expression":
        return total(other, self)

    def __sub__(self, other: "Operand") -> "Expression":
        return total(self, -other)

    def __rsub__(self, other: float) -> "Expression":
        return total(other, -self)

    def __neg__(self) -> "Expression":
        return -1.0 * self

    def __mul__(self, other: "Operand") -> "Expression":
        return apply("*", self, other)

    def __rmul__(self, other: float) -> "Expression":
        return self if other == 1 else apply("*", other, self)

    def __truediv__(self, other: "Operand") -> "Expression":
        return apply("/", self, other)

    def __rtruediv__(self, other: float) -> "Expression":
        return apply("/", other, self)

    def __pow__(self, other: "Operand") -> "Expression":
        return apply("**", self, other)

    def __rpow__(self, other: float) -> "Expression":
        return apply("**", other, self)

    @property
    def terms(self) -> tuple["Expression", ...]:
        return self.operands if self.op == "+" else (self,)

    @property
    def variables(self) -> set[int]:
        return {node.index for node in self.nodes() if node.op == "variable"}

    def nodes(self) -> Iterator["Expression"]:
        yield self
        for operand in self.operands:
            yield from operand.nodes()

    def substitute(self, replacement: Callable[[int], "Expression"]) -> "Expression":
        """Replace each variable, given by its index."""
        if self.op == "variable":
            return replacement(self.index)
        return Expression(self.op, tuple(operand.substitute(replacement) for operand in self.operands), self.value)


Operand = Expression | float


def number(value: float) -> Expression:
    return Expression("number", value=float(value))


def variable(index: int) -> Expression:
    return Expression("variable", index=index)


def apply(op: str, *operands: Operand) -> Expression:
    return Expression(op, tuple(each if isinstance(each, Expression) else number(each) for each in operands))


def total(*operands: Operand) -> Expression:
    """A flat sum, without its zeros."""
    terms = [term for operand in apply("+", *operands).operands for term in operand.terms if term != number(0)]
    return apply("+", *terms) if len(terms) > 1 else terms[0] if terms else number(0)


def scaled(factor: float, expression: Expression) -> Expression:
    """Multiply each term's coefficient. That is exact if the factor is a power of two, or the negative of one."""
    if expression.op == "+":
        return total(*(scaled(factor, term) for term in expression.operands))
    if expression.op == "number":
        return number(factor * expression.value)
    if expression.op == "*" and expression.operands[0].op == "number":
        return scaled(factor * expression.operands[0].value, expression.operands[1])
    return factor * expression


def split_linear(expression: Expression) -> tuple[dict[int, float], Expression]:
    """The coefficients of the linear terms, and the rest. A variable's second term stays in the rest, unrounded."""
    coefficients: dict[int, float] = {}
    rest = []
    for term in expression.terms:
        factor, core = term.operands if term.op == "*" else (number(1), term)
        if factor.op == "number" and core.op == "variable" and core.index not in coefficients:
            coefficients[core.index] = factor.value
        else:
            rest.append(term)
    return coefficients, total(*rest)
