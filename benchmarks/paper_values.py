"""Compares the objective values of an `incumbent bench` folder with the table of a method's paper."""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

from paper_tables import OBJECTIVES

from solvers.analysis.scores import primal_gap

_TIE = 0.01
"""Values this near count as equal. One table gives values near 1 to two decimals only."""


def verdict(ours: float | None, theirs: float | None) -> str:
    """Every instance of the tables is a minimisation."""
    if ours is None:
        return "neither" if theirs is None else "only the paper"
    if theirs is None:
        return "only here"
    if primal_gap(ours, theirs, "min") > _TIE:
        return "worse"
    return "better" if primal_gap(theirs, ours, "min") > _TIE else "equal"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=OBJECTIVES)
    parser.add_argument("papers", type=Path, help="the folder of the papers' texts")
    parser.add_argument("results", type=Path, help="the folder that holds runs.csv")
    arguments = parser.parse_args()
    table = OBJECTIVES[arguments.method].read(arguments.papers)
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    with (arguments.results / "runs.csv").open(encoding="utf-8") as lines:
        for run in csv.DictReader(lines):
            if (name := run["instance"]) in table:
                ours = float(f"{float(run['objective']):.7g}") if run["objective"] else None
                groups[run["variant"], verdict(ours, table[name])].append(f"{name} {ours} ({table[name]})")
    for (variant, outcome), runs in sorted(groups.items()):
        print(f"{variant}, {outcome}: {len(runs)}\n    {', '.join(runs)}")


if __name__ == "__main__":
    main()
