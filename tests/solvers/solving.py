"""Searches in the test's own process."""

from dataclasses import dataclass

import numpy as np

from solvers.pipeline.options import Options
from solvers.pipeline.run import run_pipeline
from solvers.presolve.presolver import presolve
from solvers.search.clock import Budget, Clock, Stopwatch
from solvers.search.events import Finished, Incumbent
from solvers.search.reporter import Reporter
from solvers.search.state import Search


@dataclass
class Run:
    events: list

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def end(self):
        [finished] = self.of(Finished)
        return finished

    @property
    def values(self):
        return np.array(self.of(Incumbent)[-1].values)


def run(problem, pipeline, *, time_limit=60.0, seed=0, start=None, until=None, **settings):
    """Run a pipeline to its end, or to the first event that `until` accepts. Settings are `owner__name=value`."""
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    settings = {f"{key.split('.')[0].replace('_', '-')}.{key.split('.')[1]}": value for key, value in settings.items()}
    events, clock = [], Clock(time_limit)

    def observe(event):
        events.append(event)
        if until and until(event):
            clock.stop()

    options = Options(pipeline=pipeline, time_limit=time_limit, seed=seed, settings=settings)
    run_pipeline(problem, options, observe, clock=clock, start=start)
    return Run(events)


def reaches(value, tolerance=1e-5):
    """For `until`: an incumbent with this objective."""
    return lambda event: isinstance(event, Incumbent) and abs(event.objective - value) <= tolerance * max(1, abs(value))


def search_of(problem, events=None, seed=0):
    """A search and an ample budget, for testing building blocks."""
    clock = Clock(120.0)
    report = Reporter((events if events is not None else []).append, clock)
    presolved, seeds = presolve(problem), np.random.SeedSequence(seed)
    maps, scale = (presolved.postsolve, presolved.restrict), presolved.objective_scale
    search = Search(presolved.problem, problem, *maps, clock=clock, report=report, seed=seeds, objective_scale=scale)
    return search, Budget(clock, Stopwatch())


def finish(steps):
    """Run a generator through all its pauses, and give what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
