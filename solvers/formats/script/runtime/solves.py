"""Takes a call of a solver to the parent, and brings back its reply."""

import re
import sys
import threading
import traceback
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

import pyomo.environ as pyo

from solvers.formats.choices import ChoiceNeeded, choose
from solvers.formats.mutable_parameters import write_parameters
from solvers.formats.pyomo import write_model
from solvers.formats.pyomo.results import unfilled_suffixes
from solvers.formats.pyomo.variables import name_of
from solvers.formats.pyomo.writer import unused_with_values
from solvers.formats.reply import Reply
from solvers.formats.script.request import MODEL_FILE, Message, Request
from solvers.formats.script.runtime.data import instantiate
from solvers.formats.script.runtime.discovery import Discovery, is_concrete
from solvers.formats.script.runtime.overrides import Overrides, mutable_parameters_of
from solvers.formats.script.runtime.parent import Parent
from solvers.formats.script.runtime.places import label_of, place_of
from solvers.formats.script.runtime.stand_in_solvers import Call
from solvers.formats.script.runtime.user_files import UserFiles
from solvers.model.errors import InputError

_TEST_FOR_OPTIMAL = re.compile(
    r"""TerminationCondition\.optimal"""
    r"""|([=!]= *|\bin *[\[({][^)\]}]*)["']optimal["']|["']optimal["'] *([=!]=|not in|in )"""
)


class Solves:
    def __init__(
        self,
        request: Request,
        files: UserFiles,
        parent: Parent,
        discovery: Discovery,
        fail: Callable[[BaseException], NoReturn],
    ) -> None:
        """`fail` ends the script, so that none of its handlers can hide the error."""
        self._request, self._files, self._parent, self._discovery, self._fail = request, files, parent, discovery, fail
        self._path = Path(request.out) / MODEL_FILE
        self.overrides = Overrides(request.parameters, parent.warn)
        self._unmet: list[str] = []
        """A message for each thing that the user has named and no model has had so far."""
        self._has_met_objective = self._has_unproved = False
        self.refusal: InputError | None = None
        """The latest, which the script may have caught."""

    def state(self) -> Message:
        self._files.flush()
        remarks = []
        unread = []
        for file in self._files.unread():
            if other := self._files.read_in_place_of(file):
                remarks.append(f"The script read {other}, and not the supplied {file}.")
            else:
                unread.append(file.name)
        if unread:
            more = f" and {len(unread) - 10} more files" if len(unread) > 10 else ""
            remarks.append(f"Nothing read {', '.join(unread[:10])}{more}, so that data is not in the model.")
        return {"unmet": self._unmet, "remarks": remarks, "written": [*map(str, self._files.written)]}

    def count(self) -> int:
        return int(self._parent.ask({"solves": None})["solves"])

    def solve(self, call: Call) -> tuple[Any, Reply]:
        """A model that is refused raises in the script, as it would with any solver."""
        # A pool's thread may call the solver with none of the user's code on its stack.
        frames = self._own_frames(threading.current_thread()) or self._own_frames(threading.main_thread())
        code_file, line = (frames[0][0].f_code.co_filename, frames[0][1]) if frames else (self._request.script, None)
        file, cell = place_of(code_file)
        try:
            if call.model is None:
                raise InputError("the solver is called without a model")
            model = call.model if is_concrete(call.model) else instantiate(call.model, self._files, self._parent.warn)
            names = self._discovery.names_of(model, [frame for frame, _ in reversed(frames)])
            objective = self._meet_requests(model, names, is_last=not frames) or call.objective
        except Exception as error:  # noqa: BLE001 - the script's own handlers must not see it
            self._fail(error)
        site: Message = {"file": file, "cell": cell, "line": line, "names": names, "solver": call.solver}
        site |= {"wants_result": call.wants_result, "gap": self._gap_of(call)}
        site |= {"time_limit": call.time_limit, "is_local": call.is_local}
        try:
            self._mind_callback(call)
            with self._parent.turn():
                write_model(model, self._path, objective=objective)
                write_parameters(mutable_parameters_of(model), self._path)
                kept = unused_with_values(self._path)
                answer = self._parent.ask({"solve": site, "state": self.state()})
            if "refused" in answer:
                raise InputError(answer["refused"])
        except ChoiceNeeded as question:
            self._fail(question)
        except InputError as error:
            self.refusal = InputError(error.cause, file=label_of(code_file), line=line)
            raise self.refusal from None
        self._discovery.note_solve(model, answer["number"], names)
        for suffix in unfilled_suffixes(model):
            self._parent.warn(f"The suffix {suffix} gets no values from Incumbent.")
        reply = Reply(**answer["reply"])
        self._mind_test_for_optimal(reply)
        return model, reply.without(kept)

    def _own_frames(self, thread: threading.Thread) -> list[tuple[FrameType, int]]:
        """With their lines, the innermost first."""
        stack = traceback.walk_stack(sys._current_frames().get(thread.ident or 0))
        return [(frame, line) for frame, line in stack if self._files.owns(frame.f_code.co_filename)]

    def _meet_requests(self, model: Any, names: list[str], *, is_last: bool) -> str | None:
        """Apply the overrides, and give the chosen objective if this model has it.

        A side model may lack what the user has named. That is an error at once only if no later one can have it.
        """
        chosen, objective = self._request.model, self._request.objective
        if chosen is not None and not is_last and chosen not in names and not self._may_come(chosen):
            choose("model", self._discovery.known_names(names), chosen)
        self.overrides.apply(model)
        self._unmet = []
        for name in sorted(self.overrides.unused):
            cause, is_there = self.overrides.why_unused(name, model)
            if is_there or is_last or not self._may_come(name):
                raise InputError(cause)
            self._unmet.append(cause)
        if objective is None:
            return None
        if objective in map(name_of, model.component_data_objects(pyo.Objective)):
            self._has_met_objective = True
            return objective
        if self._has_met_objective:
            return None
        self._unmet.append(f"there is no objective named {objective!r}")
        return objective if is_last or not self._may_come(objective) else None

    def _may_come(self, name: str) -> bool:
        return self._discovery.was_solved(name) or self._files.mentions(name)

    def _mind_callback(self, call: Call) -> None:
        if call.has_lazy_constraints:
            raise InputError("lazy constraints from a callback are not supported; add them in a loop of solves")
        if call.has_callback:
            self._parent.warn(f"The callback that the script gave to {call.solver} is never called.")

    def _gap_of(self, call: Call) -> float | None:
        """A solve that ends at a gap is not called optimal, so a script that needs that word is given the proof."""
        return None if call.gap and not self._request.say_optimal and self._tests_for_optimal else call.gap

    @cached_property
    def _tests_for_optimal(self) -> bool:
        return _TEST_FOR_OPTIMAL.search(self._files.sources()) is not None

    def _mind_test_for_optimal(self, reply: Reply) -> None:
        if reply.termination in ("feasible", "locallyOptimal") and not self._has_unproved:
            self._has_unproved = True
            if self._tests_for_optimal:
                self._parent.warn(
                    f"The script tests for optimal, and was told {reply.termination} for a solution without a proof. "
                    "You can choose to have it told optimal (--say-optimal)."
                )
