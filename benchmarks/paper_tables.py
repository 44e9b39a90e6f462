"""Reads the papers' result tables from their extracted texts, in which a row is a line with tabs between its cells."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Table:
    file: str
    begin: str
    end: str
    """Texts that first occur just before the table, and next occur just after it."""
    column: int
    """Of the value wanted, where the instance's name is column 0."""

    def read(self, folder: Path) -> dict[str, float | None]:
        """None stands for no solution. A row without a name belongs to the one before, and the least value counts."""
        text = (folder / self.file).read_text(encoding="utf-8").partition(self.begin)[2].partition(self.end)[0]
        cells: dict[str, list[str]] = {}
        name = ""
        for row in (line.split("\t") for line in text.splitlines()):
            if len(row) > self.column:
                name = _name(row[0]) or name
                cells.setdefault(name, []).append(row[self.column])
        return {
            name: min((value for value in map(_number, texts) if value is not None), default=None)
            for name, texts in cells.items()
        }


def _name(cell: str) -> str:
    """The extraction has read the o of o7 as a zero, and set some names as formulas."""
    return re.sub("^0", "o", cell.strip("$ "))


def _number(cell: str) -> float | None:
    with suppress(ValueError):
        return float(re.sub("</?b>|,", "", cell))
    return None


OBJECTIVES = {
    "recipe": Table("recipe.txt", "RECIPE with filterSQP\t", "Table 1: Comparison", 3),
    "iterative-rounding": Table("iterative-rounding.txt", r"\textbf{Table 9}", "In the last column we report", 1),
    "undercover": Table("undercover.txt", "Table 1: Computational", "Table 2: Computational", 3),
    "local-branching": Table("local-branching.txt", "BEST SOLUTION", "Table 1: Results", 6),
}
"""The final objective values, by the pipeline that stands for the paper's method."""

GUIDED_MINLPS = Table("guided-dive.txt", "Coue.\tCont.", "Table 4: Results", 1)
