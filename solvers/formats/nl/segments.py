"""Reads the segments that follow an .nl file's header."""

from collections.abc import Callable
from math import inf, isfinite, nan

from solvers.formats.nl.expressions import not_a_number, read_expression
from solvers.formats.nl.header import Header
from solvers.formats.nl.names import Names
from solvers.formats.nl.tokens import Tokens
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.problem import Complementarity, Sense

_SOS_SUFFIXES = ("sosno", "ref", "sos", "sosref")
_SHARED_TERMS = 100
"""A nonlinear defined variable with more terms becomes one node, or a chain of them would take quadratic time."""


class Segments:
    """The content of the segments. The builder's first nodes must be the file's variables."""

    def __init__(self, tokens: Tokens, header: Header, names: Names, builder: ProblemBuilder) -> None:
        self._tokens, self._header, self._names, self._builder = tokens, header, names, builder
        self._values = {j: Affine(0.0, {j: 1.0}) for j in range(header.variables)}
        self._seen: dict[str, set[int]] = {letter: set() for letter in "CLOJGVrb"}
        self._entries = {"J": 0, "G": 0}
        self._subject = ""
        self.bodies = [Affine() for _ in names.rows]
        self.objectives = [Affine() for _ in names.objectives]
        self.senses: list[Sense] = ["min"] * header.objectives
        self.ranges: list[tuple[float, float]] = []
        self.bounds: list[tuple[float, float]] = []
        self.start = [nan] * header.variables
        self.suffixes: dict[str, dict[int, float]] = {name: {} for name in _SOS_SUFFIXES}
        self.complementarities: list[Complementarity] = []

    def read(self) -> None:
        readers: dict[str, Callable[[], None]] = {
            "C": self._constraint, "L": self._logical_constraint, "O": self._objective, "V": self._defined_variable,
            "J": self._jacobian, "G": self._gradient, "r": self._ranges, "b": self._bounds, "x": self._start,
            "d": self._duals, "k": self._column_counts, "K": self._column_counts, "S": self._suffix,
            "F": self._function,
        }  # fmt: skip
        try:
            while letter := self._tokens.segment():
                self._subject = ""
                if letter not in readers:
                    raise ValueError(f"expected the start of a segment, but found {letter!r}")
                readers[letter]()
            self._subject = ""
            self._require_all()
        except EOFError:
            raise self._tokens.error("the file ends too early; was it cut off?") from None
        except ValueError as error:
            raise self._tokens.error(f"in {self._subject}: {error}" if self._subject else str(error)) from None

    def defined_variables(self) -> list[Affine]:
        first = self._header.variables
        return [self._values.get(first + k) or Affine(nan) for k in range(self._header.defined_variables)]

    def _require_all(self) -> None:
        """A file that was cut off between two segments is well formed, so only the counts give it away."""
        header, seen = self._header, self._seen
        # Old AMPL versions declare too many coefficients, which is harmless once every segment has been seen.
        rows_left, objectives_left = len(seen["J"]) < header.constraints, len(seen["G"]) < header.objectives
        for what, found, declared in (
            ("constraints", len(seen["C"]), header.constraints),
            ("logical constraints", len(seen["L"]), header.logical_constraints),
            ("objectives", len(seen["O"]), header.objectives),
            ("bounds of constraints", len(self.ranges), header.constraints),
            ("bounds of variables", len(self.bounds), header.variables),
            ("coefficients of constraints", self._entries["J"], header.jacobian_entries * rows_left),
            ("coefficients of objectives", self._entries["G"], header.gradient_entries * objectives_left),
        ):
            if found < declared:
                raise ValueError(f"the file has only {found} of its {declared} {what}; was it cut off?")

    def _claim(self, letter: str, index: int = 0, count: int = 1, first: int = 0) -> None:
        if not first <= index < first + count:
            raise ValueError(f"the header allows for no segment {letter}{index}")
        if index in self._seen[letter]:
            raise ValueError(f"the segment {letter}{index if letter.isupper() else ''} occurs twice")
        self._seen[letter].add(index)

    def _row(self, index: int) -> Affine:
        self._subject = f"constraint {self._names.rows[index]}"
        return self.bodies[index]

    def _goal(self, index: int) -> Affine:
        self._subject = f"objective {self._names.objectives[index]}"
        return self.objectives[index]

    def _expression(self, total: Affine) -> None:
        read_expression(self._tokens, self._builder, self._values, total, self._header.variables)

    def _pairs(self, count: int, kind: str = "d") -> list[tuple[int, float]]:
        if count < 0:
            raise ValueError(f"a segment cannot have {count} entries")
        if count > self._tokens.remaining():
            raise EOFError
        return self._tokens.pairs(count, kind)

    def _variable_pairs(self, count: int, kind: str = "d") -> list[tuple[int, float]]:
        pairs = self._pairs(count, kind)
        for j, _ in pairs:
            if not 0 <= j < self._header.variables:
                raise ValueError(f"there is no variable {j}")
        return pairs

    def _linear(self, count: int, total: Affine) -> None:
        for j, coefficient in self._pairs(count):
            if j not in self._values:
                raise ValueError(f"there is no variable {j}")
            if not isfinite(coefficient):
                raise not_a_number(coefficient)
            if j < self._header.variables:
                total.add_term(j, coefficient)
            elif coefficient:
                total.add(self._values[j], coefficient)

    def _constraint(self) -> None:
        [index] = self._tokens.fields("i")
        self._claim("C", index, self._header.constraints)
        self._expression(self._row(index))

    def _logical_constraint(self) -> None:
        [index] = self._tokens.fields("i")
        self._claim("L", index, self._header.logical_constraints)
        self._expression(self._row(self._header.constraints + index))

    def _objective(self) -> None:
        index, sense = self._tokens.fields("ii")
        self._claim("O", index, self._header.objectives)
        self.senses[index] = "max" if sense else "min"
        self._expression(self._goal(index))

    def _defined_variable(self) -> None:
        index, count, _ = self._tokens.fields("iii")
        n = self._header.variables
        self._claim("V", index, self._header.defined_variables, first=n)
        self._subject = f"defined variable {index}"
        value = Affine()
        self._linear(count, value)
        self._expression(value)
        if len(value.terms) > _SHARED_TERMS and max(value.terms) >= n:
            value = Affine(0.0, {self._builder.node(value): 1.0})
        self._values[index] = value

    def _jacobian(self) -> None:
        index, count = self._tokens.fields("ii")
        self._claim("J", index, self._header.constraints)
        self._entries["J"] += count
        self._linear(count, self._row(index))

    def _gradient(self) -> None:
        index, count = self._tokens.fields("ii")
        self._claim("G", index, self._header.objectives)
        self._entries["G"] += count
        self._linear(count, self._goal(index))

    def _ranges(self) -> None:
        self._claim("r")
        for row in range(self._header.constraints):
            self._row(row)
            kind, numbers = self._tokens.limit()
            if kind == "5":
                if not 1 <= numbers[1] <= self._header.variables:
                    raise ValueError(f"there is no variable {numbers[1]} to complement")
                self.complementarities.append(Complementarity(row, numbers[1] - 1))
            self.ranges.append((-inf, inf) if kind == "5" else _interval(kind, numbers))

    def _bounds(self) -> None:
        self._claim("b")
        for name in self._names.variables:
            self._subject = f"variable {name}"
            self.bounds.append(_interval(*self._tokens.limit()))

    def _start(self) -> None:
        for j, value in self._pairs(*self._tokens.fields("i")):
            if not 0 <= j < self._header.variables + self._header.defined_variables:
                raise ValueError(f"there is no variable {j}")
            if j < self._header.variables and isfinite(value):
                self.start[j] = value

    def _duals(self) -> None:
        self._pairs(*self._tokens.fields("i"))

    def _column_counts(self) -> None:
        self._tokens.skip_integers(*self._tokens.fields("i"))

    def _suffix(self) -> None:
        kind, count, name = self._tokens.fields("iis")
        self._subject = f"suffix {name}"
        number = "d" if kind & 4 else "i"
        if kind & 3 or name not in _SOS_SUFFIXES:
            self._pairs(count, number)
            return
        for j, value in self._variable_pairs(count, number):
            if not isfinite(value):
                raise not_a_number(value)
            self.suffixes[name][j] = value

    def _function(self) -> None:
        name = self._tokens.fields("iiis")[-1]
        raise ValueError(f"imported functions are not supported, and the model uses {name!r}")


def _interval(kind: str, numbers: list[float]) -> tuple[float, float]:
    if kind == "5":
        raise ValueError("only a constraint can have a bound of type 5")
    lower = numbers[0] if kind in "024" else -inf
    upper = numbers[-1] if kind in "014" else inf
    if not (lower < inf and upper > -inf):
        if lower == inf or upper == -inf:
            raise ValueError(f"no number lies between the bounds {lower} and {upper}")
        raise ValueError("a bound is NaN (not a number); look for a missing or blank value in the data")
    return lower, upper
