"""Counts the nodes in which the guided and the blind dive close 60% of the primal gap, as the paper does.

The tree itself draws no random numbers, so a seed other than 0 draws the start of the root's NLP.
"""

import argparse
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, stdev
from typing import Any
from unittest.mock import patch

import numpy as np
from paper_tables import GUIDED_MINLPS

from solvers.analysis.scores import primal_gap
from solvers.bench.instances import Instance, read_instances
from solvers.blocks.tree.spatial_tree import SpatialTree
from solvers.formats.nl import read_problem
from solvers.heuristics import guided_dive
from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.pipeline.options import Options
from solvers.pipeline.run import run_pipeline, warm_up
from solvers.search.clock import Clock
from solvers.search.events import Event, Incumbent

Variants = dict[str, dict[str, str | bool]]
"""The settings of each dive that is compared with the blind one."""

CLOSED = 0.6
OPTIMAL = 1e-4
REACH = 100.0
"""A random start lies within this distance of the bound that is nearest to 0."""
CONTINUOUS: Variants = {"guided": {}}
MIXED: Variants = CONTINUOUS | {"guided on integers too": {"guided-dive.guide_integers": True}}


@dataclass
class Race:
    """Watches one run. Its first solution is the root's last, or else the tree's first."""

    instance: Instance
    clock: Clock
    first: float | None = None
    tree: SpatialTree | None = None
    closed_at: int | None = None

    @property
    def has_gap(self) -> bool:
        return (
            self.first is not None and primal_gap(self.first, self.instance.best_known, self.instance.sense) > OPTIMAL
        )

    def make_tree(self, *arguments: Any, **keywords: Any) -> SpatialTree:
        self.tree = SpatialTree(*arguments, **keywords)
        return self.tree

    def __call__(self, event: Event) -> None:
        if not isinstance(event, Incumbent) or (best := self.instance.best_known) is None:
            return
        if self.tree is None or self.first is None:
            self.first = event.objective
            if not self.has_gap:
                self.clock.stop()
        elif self.has_gap and self.closed_at is None and (self.first - event.objective) / (self.first - best) >= CLOSED:
            self.closed_at = max(1, self.tree.nodes)
            self.clock.stop()


def random_start(problem: Problem, seed: int) -> Floats:
    anchor = np.clip(0.0, problem.lower, problem.upper)
    low, high = np.maximum(problem.lower, anchor - REACH), np.minimum(problem.upper, anchor + REACH)
    return np.asarray(np.random.default_rng(seed).uniform(low, high))


def race(instance: Instance, seed: int, seconds: float, settings: dict[str, str | bool]) -> Race:
    problem, watched = read_problem(instance.path), Race(instance, Clock(seconds))
    options = Options(pipeline="guided-dive", seed=seed, settings={"root-bound.rounds": 0, **settings})
    with patch.object(guided_dive, "SpatialTree", watched.make_tree):
        run_pipeline(
            problem, options, watched, clock=watched.clock, start=random_start(problem, seed) if seed else None
        )
    return watched


def change(guided: Race, blind: Race) -> float | None:
    """The paper's (n - n_blind) / max(n, n_blind), where a run that ran out of time counts with the nodes it had.

    None if the two began from different solutions, or time ran out before the nodes told them apart.
    """
    if not (guided.tree and blind.tree and guided.first is not None and blind.first is not None):
        return None
    ours, theirs = guided.closed_at or guided.tree.nodes, blind.closed_at or blind.tree.nodes
    decided = (guided.closed_at and ours <= theirs) or (blind.closed_at and theirs <= ours)
    same_start = math.isclose(guided.first, blind.first, rel_tol=OPTIMAL, abs_tol=1e-6)
    return (ours - theirs) / max(ours, theirs) if decided and same_start else None


def measure(instances: list[Instance], variants: Variants, seeds: int, seconds: float) -> None:
    changes: dict[str, dict[str, list[float]]] = {name: {} for name in variants}
    starts: Counter[str] = Counter()
    for instance in instances:
        for seed in range(seeds):
            blind = race(instance, seed, seconds, {"guided-dive.rule": "blind"})
            starts["with a gap" if blind.has_gap else "no solution" if blind.first is None else "optimal at once"] += 1
            for name, settings in variants.items() if blind.has_gap else ():
                guided = race(instance, seed, seconds, settings)
                if (value := change(guided, blind)) is not None:
                    changes[name].setdefault(instance.name, []).append(value)
                print(f"{instance.name}, seed {seed}: blind {blind.closed_at}, {name} {guided.closed_at}", flush=True)
    print(f"{len(instances)} instances; blind runs: {dict(starts)}")
    for name, by_instance in changes.items():
        print(f"{name}: {summary(list(by_instance.values()))}")


def summary(by_instance: list[list[float]]) -> str:
    """The seeds of an instance are not independent, so the standard error is that of the instances' means."""
    if len(by_instance) < 2:
        return "too few instances to compare"
    means, signs = [mean(values) for values in by_instance], Counter(np.sign(np.concatenate(by_instance)).tolist())
    return (
        f"{mean(means):+.1%} nodes, standard error {stdev(means) / math.sqrt(len(means)):.1%}, on {len(means)} "
        f"instances; fewer in {signs[-1]} pairs of runs, as many in {signs[0]}, more in {signs[1]}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("nlp", "minlp"), help="the set nlp, or the MINLPs of the paper's Table 4")
    parser.add_argument("papers", type=Path, help="the folder of the papers' texts")
    parser.add_argument("instances", type=Path, help="the folder that holds instances.csv")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=2.0)
    arguments = parser.parse_args()
    instances = read_instances(arguments.instances)
    warm_up()
    if arguments.kind == "nlp":
        chosen, variants = [each for each in instances if "nlp" in each.sets], CONTINUOUS
    else:
        names = GUIDED_MINLPS.read(arguments.papers)
        chosen, variants = [each for each in instances if each.name in names], MIXED
    measure(chosen, variants, arguments.seeds, arguments.time_limit)


if __name__ == "__main__":
    main()
