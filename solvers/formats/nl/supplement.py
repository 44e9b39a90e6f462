"""What an .nl file cannot say about a model. `prepare` writes it to a file of its own, beside the .nl file."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from solvers.formats.files import read_text
from solvers.model.errors import InputError

SUFFIX = ".supplement"
FORMAT = 1


@dataclass(frozen=True)
class Supplement:
    objective: int = 0
    """Which of the file's objectives counts."""
    variables: list[tuple[str, float, float, bool, float]] = field(default_factory=list)
    """Name, bounds, integrality and start of the fixed and unused variables, which follow the file's own."""
    ordered_sets: list[tuple[str, int, list[int]]] = field(default_factory=list)
    """Name, kind and members. Unlike the sets of an .nl file, these may overlap."""

    def write(self, nl: Path) -> None:
        nl.with_suffix(SUFFIX).write_text(json.dumps({"format": FORMAT} | asdict(self)), encoding="utf-8")

    @classmethod
    def beside(cls, nl: Path, variables: int, objectives: int) -> Self:
        """Checks every field, because the process that ran a user's script wrote them."""
        path = nl.with_suffix(SUFFIX)
        if not path.is_file():
            return cls()
        try:
            data = json.loads(read_text(path))
            if data["format"] != FORMAT:
                raise ValueError(f"format {data['format']} is not known to this version")
            extra = [(str(s), float(lo), float(hi), bool(i), float(x)) for s, lo, hi, i, x in data["variables"]]
            column = range(variables + len(extra)).index
            return cls(
                objective=range(max(objectives, 1)).index(int(data["objective"])),
                variables=extra,
                ordered_sets=[
                    (str(name), 1 + (1, 2).index(kind), [column(int(j)) for j in members])
                    for name, kind, members in data["ordered_sets"]
                ],
            )
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(f"the file is damaged: {error}", file=path.name) from error
