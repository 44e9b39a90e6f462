"""The scores of single runs, and their summary for each variant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from solvers.analysis.scores import primal_gap, primal_integral, shortfall
from solvers.bench.records import Record, Trial

OPTIMAL_GAP = 1e-4
_NEAR_GAP = 0.01
_NOISE = 1e-6
_CLOSED_SHARE = 0.6


@dataclass(frozen=True)
class Run:
    trial: Trial
    record: Record

    @property
    def case(self) -> tuple[str, int]:
        """What the runs of different variants must share to be compared."""
        return self.trial.instance.name, self.trial.seed

    def gap_of(self, objective: float | None) -> float:
        return primal_gap(objective, self.trial.instance.best_known, self.trial.instance.sense)

    @property
    def gap(self) -> float:
        return self.gap_of(self.record.objective)

    @property
    def integral(self) -> float:
        steps = [(seconds, objective) for seconds, objective, _ in self.record.history]
        instance = self.trial.instance
        return primal_integral(steps, instance.best_known, instance.sense, self.trial.options.time_limit)

    @property
    def first_seconds(self) -> float | None:
        return self.record.history[0][0] if self.record.history else None

    @property
    def improved(self) -> bool | None:
        """Whether the first solution was bettered; None if there was none, or it was already optimal."""
        history = self.record.history
        if not history or self.gap_of(history[0][1]) <= OPTIMAL_GAP:
            return None
        return self._beats(history[-1][1], history[0][1], _NOISE)

    @property
    def closing_seconds(self) -> float | None:
        """When 60% of the way from the first solution to the best known value was covered; the limit if never."""
        best, history, limit = self.trial.instance.best_known, self.record.history, self.trial.options.time_limit
        if best is None or self.improved is None:
            return None
        target = history[0][1] + _CLOSED_SHARE * (best - history[0][1])
        return min([limit, *(seconds for seconds, value, _ in history if not self._beats(target, value, 0.0))])

    def contradictions(self) -> Iterator[str]:
        """The run's claims that cannot be true if the instance's known values are."""
        best, dual = self.trial.instance.best_known, self.trial.instance.dual_bound
        status, objective, bound = self.record.status, self.record.objective, self.record.bound
        # A best known value may lean on the feasibility tolerance, and then the library's own bound passes it too.
        if self._beats(dual if self._beats(best, dual, 0.0) else best, bound, _NOISE):
            yield f"the bound {bound:.10g} passes the best known value {best:.10g}"
        elif self._beats(objective, bound, OPTIMAL_GAP):
            yield f"the bound {bound:.10g} passes the run's own solution {objective:.10g}"
        if status == "optimal" and self._beats(best, objective, OPTIMAL_GAP + _NOISE):
            yield f"{objective:.10g} is called optimal, but {best:.10g} is known"
        if status == "infeasible" and best is not None:
            yield "called infeasible, but a solution is known"
        if status == "unbounded" and dual is not None:
            yield "called unbounded, but a bound is known"
        if self._beats(objective, dual, OPTIMAL_GAP):
            yield f"the solution {objective:.10g} passes the known bound {dual:.10g}"

    def _beats(self, value: float | None, other: float | None, tolerance: float) -> bool:
        if value is None or other is None:
            return False
        return shortfall(other, value, self.trial.instance.sense) > tolerance * max(1.0, abs(value), abs(other))


@dataclass(frozen=True)
class Summary:
    """Counts are means over the seeds. A score is None where it is undefined, or ending runs early would distort it."""

    variant: str
    instances: int
    solutions: float
    within_1_percent: float | None
    proved: float | None
    primal_integral: float | None
    integral_ratio: float | None
    first_seconds: float | None
    improved_share: float | None
    closing_seconds: float | None
    closing_gain: float | None
    faults: int


def by_variant(runs: Iterable[Run], names: Sequence[str]) -> dict[str, list[Run]]:
    """Only the cases that every variant has finished, so that an interrupted benchmark is still fair."""
    cases: dict[tuple[str, int], dict[str, Run]] = defaultdict(dict)
    for run in runs:
        cases[run.case][run.trial.variant.name] = run
    return {name: [case[name] for case in cases.values() if len(case) == len(names)] for name in names}


def summarise(runs: Sequence[Run], baseline: Sequence[Run]) -> Summary:
    variant, instances = runs[0].trial.variant, len({run.trial.instance.name for run in runs})
    scale, past_first = instances / len(runs), variant.stop_at != "first"
    integral, baseline_integral = (fmean(run.integral for run in each) for each in (runs, baseline))
    pairs = [(run.closing_seconds, other.closing_seconds) for run, other in zip(runs, baseline, strict=True)]
    proofs = sum(run.record.status == "optimal" for run in runs)
    return Summary(
        variant=variant.name,
        instances=instances,
        solutions=scale * sum(bool(run.record.history) for run in runs),
        within_1_percent=scale * sum(run.gap <= _NEAR_GAP for run in runs) if past_first else None,
        proved=scale * proofs if variant.stop_at == "limit" else None,
        primal_integral=integral if past_first else None,
        integral_ratio=integral / baseline_integral if past_first and baseline_integral else None,
        first_seconds=_median(run.first_seconds for run in runs),
        improved_share=_mean(run.improved for run in runs) if past_first else None,
        closing_seconds=_median(run.closing_seconds for run in runs) if past_first else None,
        closing_gain=_mean((a - b) / max(a, b) for a, b in pairs if a and b) if past_first else None,
        faults=sum(bool(run.record.faults or any(run.contradictions())) for run in runs),
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
