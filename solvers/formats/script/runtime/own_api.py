"""`import incumbent` inside a script that Incumbent runs: its `solve` is a solve of the script like any other."""

import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from solvers.formats.choices import ChoiceNeeded
from solvers.formats.pyomo.results import SolutionLoader
from solvers.formats.script.runtime.stand_in_solvers import Call, Solve
from solvers.formats.script.runtime.user_files import UserFiles
from solvers.model.errors import InputError, SolverError


def provide_own_api(files: UserFiles, hand_over: Solve) -> None:
    """The name `solvers` is given up in any case, since the script may have a module of its own by it."""
    source = files.sources()
    names = [
        name
        for name in ("incumbent", "solvers")
        if re.search(rf"\b(import {name}\b|from {name} import)", source) and not files.has_module(name)
    ]
    api = _api(hand_over) if names else None
    del sys.modules["solvers"]
    sys.modules |= dict.fromkeys(names, api) if api else {}


def _api(hand_over: Solve) -> ModuleType:
    from solvers.formats.pyomo import load_values
    from solvers.formats.results import Result
    from solvers.formats.solutions import read_named_values

    def solve(
        model: Any,
        /,
        *,
        time_limit: float | None = None,
        gap: float | None = None,
        objective: str | None = None,
        load: bool = True,
        **_: Any,
    ) -> Result:
        if not hasattr(model, "component_data_objects"):
            raise InputError("in a script that Incumbent runs, solve takes a Pyomo model and no file")
        call = Call(
            model=model, solver="incumbent", objective=objective, time_limit=time_limit, gap=gap, wants_result=True
        )
        model, reply = hand_over(call)
        if load and reply.has_solution:
            SolutionLoader(model, reply).load_solution()
        return Result.from_json(reply.result or "")

    def load_solution(model: Any, solution: Any, /) -> None:
        load_values(model, solution.variables if isinstance(solution, Result) else read_named_values(Path(solution)))

    api = ModuleType("incumbent")
    public: tuple[Any, ...] = (ChoiceNeeded, InputError, Result, SolverError, load_solution, solve)
    vars(api).update({each.__name__: each for each in public}, Progress=object)
    return api
