"""One seed: its model under each pipeline, one equivalent form under one of them, and the judgement of all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from benchmarks.differential.claims import Claims, Fault, faults
from benchmarks.differential.feasibility import is_witness
from benchmarks.differential.forms import CHANGES, draw_change
from benchmarks.differential.generator import draw_case
from benchmarks.differential.model import Model, Point
from benchmarks.differential.witnesses import find_witnesses

Solve = Callable[[Model, str], Claims]


@dataclass(frozen=True)
class Run:
    model: Model
    pipeline: str
    status: str
    faults: list[Fault]


@dataclass(frozen=True)
class Trial:
    seed: int
    originals: list[Run]
    change: str
    changed: Run

    @property
    def runs(self) -> list[Run]:
        return [*self.originals, self.changed]

    @property
    def statuses_of_forms(self) -> tuple[str, str]:
        """Before and after the change, under the same pipeline."""
        return next(run.status for run in self.originals if run.pipeline == self.changed.pipeline), self.changed.status


def run_trial(seed: int, pipelines: Sequence[str], solve: Solve) -> Trial:
    """Every run's solutions, in either form, are candidates for witnesses against all the runs."""
    case, rng = draw_case(seed), Random(f"trial {seed}")
    change = draw_change(case.model, rng)
    form, chosen = CHANGES[change](case.model, rng), rng.choice(pipelines)
    claims, form_claims = {pipeline: solve(case.model, pipeline) for pipeline in pipelines}, solve(form.model, chosen)

    known = [case.planted] if case.planted else []
    known += [solution.x for each in claims.values() for solution in each.solutions[-2:]]
    known += [form.to_original(solution.x) for solution in form_claims.solutions[-2:]]
    witnesses = find_witnesses(case.model, known, rng)
    form_witnesses = [y for y in map(form.from_original, witnesses) if is_witness(form.model, y)]

    def judged(model: Model, pipeline: str, claimed: Claims, points: list[Point]) -> Run:
        return Run(model, pipeline, claimed.status, faults(model, claimed, points))

    originals = [judged(case.model, pipeline, each, witnesses) for pipeline, each in claims.items()]
    return Trial(seed, originals, change, judged(form.model, chosen, form_claims, form_witnesses))
