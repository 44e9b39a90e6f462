"""A point as people want to read it: its named expressions, the parts of its objective, and no noise."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.model.annotations import Annotations, Note
from solvers.model.arrays import Floats
from solvers.model.components import components_of
from solvers.model.problem import Problem
from solvers.model.tolerances import FEASIBILITY, ROUNDING

_NOISE = FEASIBILITY / 10
"""Relative to a value's natural size, or to 1 if that is less."""
_MOST_TERMS = 12
"""With more terms than this, those of one component are added up."""


@dataclass(frozen=True)
class Term:
    name: str
    contribution: float
    doc: str = ""


@dataclass(frozen=True)
class Breakdown:
    """The objective is the sum of the terms' contributions and the remainder."""

    name: str
    doc: str
    units: str
    terms: tuple[Term, ...]
    remainder: float


class Denoised(NamedTuple):
    variables: Floats
    bodies: Floats
    """Of the constraints."""


def expression_values(problem: Problem, x: Floats) -> dict[str, float | None]:
    return named_values(problem.annotations, x)


def named_values(annotations: Annotations, x: Floats) -> dict[str, float | None]:
    """None where an expression is undefined."""
    values = (annotations.evaluate(x) + 0.0).tolist() if annotations.evaluate else []
    pairs = zip(annotations.expression_names, values, strict=True)
    return {name: value if math.isfinite(value) else None for name, value in pairs}


def breakdown(problem: Problem, x: Floats) -> Breakdown:
    annotations, costed = problem.annotations, np.flatnonzero(problem.cost)
    total = problem.in_user_sense(float(problem.cost[costed] @ problem.graph.evaluate(x)[costed]) + problem.offset)
    terms = _terms(problem, x)
    size = sum(abs(term.contribution) for term in terms)
    remainder = total - math.fsum(term.contribution for term in terms)

    def clean(value: float) -> float:
        return 0.0 if abs(value) <= _NOISE**1.5 * size else value

    note = next((note for note in annotations.notes if note.kind == "objective"), Note("objective", ""))
    terms = [Term(term.name, clean(term.contribution), term.doc) for term in terms]
    return Breakdown(annotations.objective_name, note.doc, note.units, tuple(terms), clean(remainder))


def _terms(problem: Problem, x: Floats) -> list[Term]:
    annotations = problem.annotations
    if not (annotations.evaluate and annotations.objective_terms):
        return []
    names, (places, weights) = annotations.expression_names, zip(*annotations.objective_terms, strict=True)
    factors = np.bincount(places, weights, len(names))
    parts = factors * annotations.evaluate(x)
    counts = (factors != 0) & np.isfinite(parts)
    terms = []
    for component in components_of(problem, "expression", names):
        members = component.positions[counts[component.positions]]
        if len(members) > 1 and counts.sum() > _MOST_TERMS:
            terms.append(Term(component.name, math.fsum(parts[members]), component.doc))
        else:
            terms += [Term(names[k], float(parts[k]), component.doc) for k in members]
    return terms


def denoised(problem: Problem, x: Floats) -> Denoised:
    """With 0 for what an interior point method or rounding has left of a 0. A capacitance of 1e-12 farads stays."""
    values, rows = problem.graph.evaluate(x), problem.rows
    with np.errstate(invalid="ignore"):
        rounding = ROUNDING * (problem.row_magnitudes @ np.abs(values))
        row_noise = np.fmax(_NOISE * np.fmin(1.0, problem.row_units), rounding)
    return Denoised(
        _zeroed(x, _NOISE * np.fmin(1.0, problem.units[: problem.n]), problem.lower, problem.upper),
        _zeroed(rows.matrix @ values, row_noise, rows.lower, rows.upper),
    )


def _zeroed(values: Floats, noise: Floats, lower: Floats, upper: Floats) -> Floats:
    """A bound that is itself so small shows that such values are meant."""
    is_meant = ((lower != 0) & (np.abs(lower) <= noise)) | ((upper != 0) & (np.abs(upper) <= noise))
    return np.where((np.abs(values) <= noise) & ~is_meant, 0.0, values)
