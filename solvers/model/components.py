"""A model's variables, constraints and named expressions, grouped as its author declared them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from string import digits

import numpy as np

from solvers.model.annotations import Kind, Note
from solvers.model.arrays import Indices
from solvers.model.names import naturally_sorted, split_name
from solvers.model.problem import Problem

_LEAST_FAMILY = 10
"""So many names like x1, x2, ... are taken for one component."""


@dataclass(frozen=True, eq=False)
class Component:
    """A scalar has one entry and no dimension. The entries are sorted by their codes, and no two have the same."""

    kind: Kind
    name: str
    doc: str
    units: str
    sets: tuple[str, ...]
    """A distinct name for each dimension."""
    labels: tuple[tuple[str, ...], ...]
    """For each dimension, the labels that occur, in the order of its set."""
    codes: Indices
    """For each entry and dimension, the place of its label."""
    positions: Indices
    """For each entry, its place among the problem's variables, rows or named expressions."""


@dataclass
class _Group:
    positions: list[int] = field(default_factory=list)
    columns: list[list[str]] = field(default_factory=list)
    """For each dimension, every entry's label."""

    def extend(self, positions: list[int], columns: list[list[str]]) -> None:
        """Shorter indices are padded with empty labels."""
        self.columns += [[""] * len(self.positions) for _ in range(len(columns) - len(self.columns))]
        for k, column in enumerate(self.columns):
            column += columns[k] if k < len(columns) else [""] * len(positions)
        self.positions += positions


def components(problem: Problem) -> tuple[Component, ...]:
    """The variables, then the constraints, then the named expressions."""
    return (
        *components_of(problem, "variable", problem.variable_names),
        *components_of(problem, "constraint", problem.row_names),
        *components_of(problem, "expression", problem.annotations.expression_names),
    )


def components_of(problem: Problem, kind: Kind, names: Sequence[str]) -> Iterator[Component]:
    notes = {note.name: note for note in problem.annotations.notes if note.kind == kind}
    groups = _grouped(names, notes)
    undeclared = sorted(groups.keys() - notes.keys(), key=lambda name: min(groups[name].positions))
    for name in (*(name for name in notes if name in groups), *undeclared):
        yield _component(kind, notes.get(name) or Note(kind, name), groups[name])


def describe(problem: Problem, name: str) -> tuple[str, str]:
    """The doc and the units of a variable, a constraint or a named expression, by its full name."""
    owner = split_name(name)[0]
    return next(((note.doc, note.units) for note in problem.annotations.notes if note.name == owner), ("", ""))


def _grouped(names: Sequence[str], notes: dict[str, Note]) -> dict[str, _Group]:
    """Names that begin alike are split all at once where that is safe, which is many times faster."""
    alike: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(names):
        head, bracket, _ = name.partition("[")
        alike[head + bracket if bracket or name in notes else name.rstrip(digits)].append(position)
    groups: dict[str, _Group] = defaultdict(_Group)
    for head, positions in alike.items():
        tails = [names[position][len(head) :] for position in positions]
        if head.endswith("[") and len(head) > 1 and (columns := _plain_columns(tails)):
            groups[head[:-1]].extend(positions, columns)
        elif len(positions) >= _LEAST_FAMILY and head and all(map(str.isdecimal, tails)):
            groups[head.rstrip("_") or head].extend(positions, [tails])
        else:
            for position in positions:
                owner, labels = split_name(names[position])
                groups[owner].extend([position], [[label] for label in labels])
    return groups


def _plain_columns(tails: list[str]) -> list[list[str]]:
    """Of indices like `a,2]`, if all have the same length and nothing in them is quoted."""
    text, commas = "".join(tails), tails[0].count(",")
    if any(mark in text for mark in ("'", '"', "[", ", ")) or text.count("]") != len(tails):
        return []
    if not all(tail.endswith("]") and tail.count(",") == commas for tail in tails):
        return []
    labels = text[:-1].replace("]", ",").split(",")
    return [labels[k :: commas + 1] for k in range(commas + 1)]


def _component(kind: Kind, note: Note, group: _Group) -> Component:
    positions, dimensions = np.array(group.positions), len(group.columns)
    is_noted = len(note.sets) == dimensions
    sets = list(note.sets) if is_noted else [""] * dimensions
    orders = note.labels if is_noted and len(note.labels) == dimensions else [()] * dimensions
    labels = [_in_order(column, order) for column, order in zip(group.columns, orders, strict=True)]
    codes = np.zeros((len(positions), dimensions), dtype=np.int64)
    for k, column in enumerate(group.columns):
        place = {label: code for code, label in enumerate(labels[k])}
        codes[:, k] = np.fromiter(map(place.__getitem__, column), np.int64, len(column))
    if len(positions) > 1:
        order = np.lexsort((positions, *codes.T[::-1]))
        positions, codes = positions[order], codes[order]
        if (repeats := _repeats(codes)).any():
            sets.append("part")
            labels.append(tuple(str(part + 1) for part in range(repeats.max() + 1)))
            codes = np.column_stack([codes, repeats])
    return Component(kind, note.name, note.doc, note.units, _distinct(sets), tuple(labels), codes, positions)


def _in_order(column: list[str], declared: Sequence[str]) -> tuple[str, ...]:
    present = set(column)
    known = [label for label in dict.fromkeys(declared) if label in present]
    return (*known, *naturally_sorted(list(present.difference(known))))


def _repeats(codes: Indices) -> Indices:
    """How many entries before each have the same index: one complementarity condition, for one, makes several rows."""
    places = np.arange(len(codes))
    is_first = np.append(True, (codes[1:] != codes[:-1]).any(axis=1))
    return np.asarray(places - np.maximum.accumulate(np.where(is_first, places, 0)))


def _distinct(sets: list[str]) -> tuple[str, ...]:
    names = [name or "index" for name in sets]
    counts = Counter(names)
    return tuple(f"{name} {k + 1}" if counts[name] > 1 else name for k, name in enumerate(names))
