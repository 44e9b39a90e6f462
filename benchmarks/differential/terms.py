"""Draws expressions that are defined at a planted point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from benchmarks.differential.doubles import compiled
from benchmarks.differential.evaluator import DOMAINS, UndecidableError, UndefinedError, evaluate
from benchmarks.differential.expressions import COMPARISONS, Expression, apply, scaled, total, variable
from benchmarks.differential.model import Point, Variable
from benchmarks.differential.ranges import enclosure

_FUNCTIONS = "exp exp log log log10 sqrt abs sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil"
_EXPONENTS = (2, 2, 2, 3, 4, 5, 0.5, 1.5, 0.6, 1 / 3, 1.852, -1, -2, -5, -0.5, 8, 11)
_LARGEST = 1e60
"""Of a term at the planted point. Elsewhere it may overflow."""


@dataclass(frozen=True)
class Terms:
    rng: Random
    variables: Sequence[Variable]
    planted: Point
    features: frozenset[str]
    linear: bool

    def sum(self, count: int, nonlinear_share: float) -> Expression:
        """Linear terms are in different variables, as a modelling system would write them."""
        nonlinear = 0 if self.linear else sum(self.rng.random() < nonlinear_share for _ in range(count))
        columns = self.rng.sample(range(len(self.variables)), min(count - nonlinear, len(self.variables)))
        terms = [self.nonlinear() for _ in range(nonlinear)] + [self.column(j) for j in columns]
        return total(*(scaled(self.coefficient(), term) for term in terms))

    def coefficient(self) -> float:
        size = self.rng.choice([1, 1, 1, 2, 3, 5, 0.5, 0.25, 0.1, round(self.rng.uniform(0.1, 10), 2)])
        if self._takes("coefficients", 0.4):
            size = min(max(size * 10.0 ** self.rng.randint(-15, 15), 1e-15), 1e15)
        return self.rng.choice([-1, 1]) * size

    def column(self, j: int) -> Expression:
        """A variable. A tiny one mostly comes with the factor that makes it count."""
        size = max(abs(self.variables[j].lower), abs(self.variables[j].upper))
        if 0 < size < 0.1 and self.rng.random() < 0.7:
            return 10.0 ** -math.floor(math.log10(size)) * variable(j)
        return variable(j)

    def nonlinear(self) -> Expression:
        while True:
            term = self._operation(depth=self.rng.choice([0, 0, 0, 1, 1, 2]))
            try:
                if abs(compiled(term)(self.planted)) < _LARGEST and evaluate(term, self.planted).error < _LARGEST:
                    return term
            except (UndefinedError, UndecidableError):
                continue

    def _takes(self, feature: str, probability: float) -> bool:
        return feature in self.features and self.rng.random() < probability

    def _argument(self, depth: int) -> Expression:
        if depth > 0 and self.rng.random() < 0.7:
            return self._operation(depth - 1)
        a, b = (self.column(self.rng.randrange(len(self.variables))) for _ in range(2))
        return self.rng.choice([a, a, a, scaled(self.coefficient(), a), a - self.rng.randint(1, 5), a + b, a - b])

    def _operation(self, depth: int) -> Expression:
        rng, a, b = self.rng, self._argument(depth), self._argument(depth - 1)
        if self._takes("underflow", 0.4):
            return self._underflowing(a, b)
        if self._takes("overflow", 0.4):
            return self._overflowing(a)
        if self._takes("poles", 0.4):
            return rng.choice([b / a, 1 / a, a ** rng.choice([-1, -2, -5, -0.5]), apply("log", a), apply("tan", a)])
        kinds = {
            "*": 5,
            "/": 2,
            "power": 5,
            "base": 1,
            "**": 1,
            "function": 12,
            "min": 1,
            "max": 1,
            "atan2": 1,
            "if": 2,
        }
        match rng.choices(list(kinds), list(kinds.values()))[0]:
            case "/":
                return a / self._above(b, 0)
            case "power":
                exponent = rng.choice(_EXPONENTS)
                return (self._above(a, 0) if exponent < 0 or exponent % 1 else a) ** exponent
            case "base":
                return rng.choice([2, 10, 0.5, 1.05]) ** a
            case "**":
                return self._above(a, 0) ** b
            case "function":
                return self._function(rng.choice(_FUNCTIONS.split()), a)
            case "if":
                condition = apply(rng.choice(COMPARISONS), a, rng.choice([self._argument(0), rng.randint(0, 3)]))
                return apply("if", condition, b, rng.choice([self._argument(depth), rng.randint(-2, 5)]))
            case op:
                return apply(op, a, b)

    def _function(self, name: str, a: Expression) -> Expression:
        low, high = DOMAINS.get(name, (-1, 1) if name == "tan" else (-math.inf, math.inf))
        if math.isfinite(high):
            size = max(map(abs, enclosure(a, self.variables)))
            return apply(name, a / math.ceil(size) if 1 < size < math.inf and not self._takes("poles", 0.7) else a)
        return apply(name, self._above(a, low) if math.isfinite(low) else a)

    def _above(self, a: Expression, end: float) -> Expression:
        """Mostly shifted to where the whole box is in a function's domain."""
        low = enclosure(a, self.variables)[0]
        if not -1e6 < low <= end or self.rng.random() < (0.7 if "poles" in self.features else 0.15):
            return a
        return a + (round(end - low) + self.rng.choice([1, 1, 2, 0.5, 0.01]))

    def _underflowing(self, a: Expression, b: Expression) -> Expression:
        rate = self.rng.choice([40, 100, 800, 1e4])
        return self.rng.choice(
            [
                b * apply("exp", -((a - self.rng.choice([0, 30, 50])) ** 2) / 2),
                apply("exp", -rate * a),
                apply("log", self._above(b, 0) * apply("exp", -40 * a)),
                (10.0 ** -self.rng.randint(2, 9) * a) ** self.rng.choice([5, 20, 60, 200]),
                1e-6 / (0.001 * self._above(a, 0)) ** 5,
                0.5 ** (rate * a),
                apply("tanh", rate * a),
            ]
        )

    def _overflowing(self, a: Expression) -> Expression:
        rate = self.rng.choice([6, 40, 100, 800])
        return self.rng.choice(
            [
                apply(self.rng.choice(["exp", "exp", "sinh", "cosh"]), rate * a),
                1e-14 * (apply("exp", a / 0.026) - 1),
                1 / (1 + apply("exp", rate * a)),
                apply("log", 1 + apply("exp", rate * a)),
                a ** self.rng.choice([20, 41, 100, 400]),
                10 ** (a + self.rng.choice([0, 9, 20])),
            ]
        )
