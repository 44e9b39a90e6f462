"""Turns an .nl file, with the files beside it, into a Problem."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solvers.formats.files import read_bytes
from solvers.formats.nl.garbage import without_garbage_collection
from solvers.formats.nl.header import Header, as_bytes, read_header
from solvers.formats.nl.named_expressions import NamedExpressions
from solvers.formats.nl.names import Names, companion, read_names, require_distinct
from solvers.formats.nl.segments import Segments
from solvers.formats.nl.tokens import tokens_of
from solvers.formats.nl.verbatim import Verbatim
from solvers.formats.supplement import Supplement
from solvers.model.annotations import Annotations
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.errors import InputError
from solvers.model.operators import Op
from solvers.model.problem import Problem, SpecialOrderedSet


class Source(NamedTuple):
    """A model's files, with the body of the .nl file still unparsed."""

    file: str
    data: bytes
    header: Header
    names: Names
    supplement: Supplement


def read_problem(path: Path | str) -> Problem:
    """Read a text or binary .nl file, gzipped or not. Names come from the .col and .row files beside it."""
    return parse(source_of(Path(path)))


@without_garbage_collection()
def parse(source: Source) -> Problem:
    file, data, header, names, supplement = source
    require_distinct([*names.variables, *(name for name, *_ in supplement.variables)], file)
    builder = ProblemBuilder()
    for name in names.variables:
        builder.add_variable(name=name)
    segments = Segments(tokens_of(data, header, file), header, names, builder)
    segments.read()
    _add_rows(builder, segments, names)
    _add_supplement(builder, supplement)
    k = supplement.objective
    problem = builder.build(segments.objectives[k], segments.senses[k]) if header.objectives else builder.build()
    _require_defined_constants(problem, file)
    problem = _narrowed(_with_domains(problem, header, segments), supplement.bounds, file)
    verbatim = Verbatim(data, header, names, k)
    return problem.read_from(verbatim, builder.cancelled(), _annotations(data, names, supplement))


def read_annotations(path: Path) -> Annotations:
    """Those of `read_problem`, without reading the model itself."""
    _, data, _, names, supplement = source_of(path)
    return _annotations(data, names, supplement)


def source_of(path: Path) -> Source:
    data = as_bytes(read_bytes(path), path.name)
    header = read_header(data, path.name)
    names = read_names(header, companion(path, ".col"), companion(path, ".row"))
    return Source(path.name, data, header, names, Supplement.beside(path, header.variables, header.objectives))


def _annotations(data: bytes, names: Names, supplement: Supplement) -> Annotations:
    plain = Annotations(names.objectives[supplement.objective] if names.objectives else "objective", supplement.notes)
    if given := supplement.expressions:
        evaluate = NamedExpressions(given.nl.encode(), given.columns, given.objectives)
        return replace(plain, expression_names=given.names, evaluate=evaluate, objective_terms=given.terms)
    if (defined := names.defined_variables) and len(set(defined)) == len(defined):
        return replace(plain, expression_names=defined, evaluate=NamedExpressions(data, range(len(names.variables))))
    return plain


def _narrowed(problem: Problem, bounds: list[tuple[str, float, float]], file: str) -> Problem:
    if not bounds:
        return problem
    column = {name: j for j, name in enumerate(problem.variable_names)}
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for name, low, high in bounds:
        if (j := column.get(name)) is None:
            raise InputError(f"the model has no variable named {name!r} to bound", file=file)
        lower[j], upper[j] = max(lower[j], low), min(upper[j], high)
    return replace(problem, lower=lower, upper=upper)


def _add_rows(builder: ProblemBuilder, segments: Segments, names: Names) -> None:
    for i, (body, name) in enumerate(zip(segments.bodies, names.rows, strict=True)):
        if i < len(segments.ranges):
            builder.add_row(body, *segments.ranges[i], name=name)
        else:
            builder.add_row(builder.apply(Op.AND, Affine(1.0), body), 1.0, name=name)
    builder.complementarities += segments.complementarities
    suffixes = segments.suffixes
    for number, members in _groups(suffixes["sosno"], suffixes["ref"]):
        builder.ordered_sets.append(SpecialOrderedSet(1 if number > 0 else 2, members, f"sosno {number:g}"))
    # AMPL marks the weights of the piecewise-linear terms that it has linearised.
    # Bit 0 gives the kind, bit 1 marks a helper that is no member, and the bits from 4 up number the set.
    marks = {j: float(int(mark) & ~0b1110) for j, mark in suffixes["sos"].items() if not int(mark) & 2}
    for number, members in _groups(marks, suffixes["sosref"]) if suffixes["sosref"] else ():
        builder.ordered_sets.append(SpecialOrderedSet(1 + int(number) % 2, members, f"sos {int(number) >> 4}"))


def _groups(numbers: dict[int, float], weights: dict[int, float]) -> list[tuple[float, tuple[int, ...]]]:
    groups = defaultdict(list)
    for j in sorted(numbers, key=lambda j: (weights.get(j, 0.0), j)):
        if numbers[j]:
            groups[numbers[j]].append(j)
    return [(number, tuple(members)) for number, members in groups.items()]


def _add_supplement(builder: ProblemBuilder, supplement: Supplement) -> None:
    for name, lower, upper, integer, start in supplement.variables:
        builder.add_variable(lower, upper, integer=integer, start=start, name=name)
    builder.ordered_sets += [SpecialOrderedSet(kind, tuple(js), name) for name, kind, js in supplement.ordered_sets]


def _with_domains(problem: Problem, header: Header, segments: Segments) -> Problem:
    """Bounds and starts may come after the expressions that use the variables, so they are filled in last."""
    n = header.variables
    lower, upper, start = problem.lower.copy(), problem.upper.copy(), problem.start.copy()
    integer = problem.integer.copy()
    lower[:n], upper[:n] = np.array(segments.bounds).reshape(n, 2).T
    start[:n] = segments.start
    for group in header.integers:
        integer[group.start : group.stop] = True
    binaries = slice(header.binaries.start, header.binaries.stop)
    lower[binaries], upper[binaries] = lower[binaries].clip(min=0.0), upper[binaries].clip(max=1.0)
    return replace(
        problem, lower=lower, upper=upper, integer=integer, start=start, logical_rows=header.logical_constraints
    )


def _require_defined_constants(problem: Problem, file: str) -> None:
    """Refuse the likes of log(0) and 1/0, except in a branch that need not be taken."""
    graph, matrix = problem.graph, problem.rows.matrix
    if all(
        np.isfinite(part).all() for part in (graph.constant, graph.weight, matrix.data, problem.cost, problem.offset)
    ):
        return
    undefined = ~np.isfinite(graph.constant)
    for node in range(graph.n, graph.size):
        edges = slice(graph.first[node], graph.first[node + 1])
        needed = graph.child[edges][: 1 if graph.op[node] in (Op.IF, Op.AND, Op.OR) else None]
        undefined[node] |= undefined[needed].any() or not np.isfinite(graph.weight[edges]).all()
    marks = np.where(undefined, np.nan, 0.0)
    places = [f"constraint {problem.row_names[i]}" for i in np.flatnonzero(np.isnan(matrix @ marks))]
    if undefined[problem.cost != 0].any() or not np.isfinite(np.append(problem.cost, problem.offset)).all():
        places.append("the objective")
    if places:
        raise InputError(f"in {places[0]}: a constant is undefined or too large, as 1/0 and log(0) are", file=file)
