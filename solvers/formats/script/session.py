"""One run of a script, as its parent sees it: hands each call of a solver on, and the result back."""

from __future__ import annotations

import base64
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from solvers.formats import mutable_parameters
from solvers.formats.choices import ChoiceNeeded
from solvers.formats.nl.names import stub
from solvers.formats.nl.restriction import restrict, unknown_variables
from solvers.formats.reply import Reply
from solvers.formats.script.calls import MODEL_SUFFIXES, End, ScriptRun, SolveCall, fingerprint, is_named, main_solve
from solvers.formats.script.interpreter import Interpreter
from solvers.formats.script.invocation import Invocation
from solvers.formats.script.outputs import Output, Outputs, files_in
from solvers.formats.script.printed import Printed
from solvers.formats.script.process import ScriptProcess, plain, read_model_file
from solvers.formats.script.request import MODEL_FILE, Message, Request
from solvers.formats.script.written_model import Read, measure, read_if_small, without_noise
from solvers.model.errors import InputError, SolverError

if TYPE_CHECKING:
    from solvers.formats.results import Result
    from solvers.model.problem import Problem

_SECONDS_TO_WIND_UP = 5.0
"""After the solve that has used up the total time, in which the script can still print and save."""
_MAX_WARNINGS = 50
_MAX_NAMES = 20


@dataclass(frozen=True, kw_only=True)
class Host:
    """What the caller does for a script."""

    solve: Callable[[SolveCall], Result | None]
    """None ends the script at this call."""
    on_print: Callable[[str], None]
    on_output: Callable[[Output], None]
    should_stop: Callable[[], bool]
    read: Read


class _Ended(Exception):  # noqa: N818
    def __init__(self, end: End, error: InputError | None = None) -> None:
        self.end, self.error = end, error


class Session:
    def __init__(
        self,
        script: Path,
        files: Sequence[Path],
        interpreter: Interpreter,
        folder: Path,
        invocation: Invocation,
        host: Host,
        *,
        elapsed: float = 0.0,
    ) -> None:
        """The `model` of the invocation no longer names a file."""
        self._script, self._files, self._interpreter, self._folder = script, files, interpreter, folder
        self._invocation, self._host = invocation, host
        self._out = interpreter.scratch / "out"
        self._is_copy = script.is_relative_to(interpreter.scratch)
        self._deadline = self._last_moment = time.monotonic() + invocation.total_seconds - elapsed
        self._calls: list[SolveCall] = []
        self._previous_seconds: float | None = None
        self._warnings: dict[str, None] = {}
        self._unused_bounds = set(invocation.bounds)
        self._unmet: list[str] = []
        self._remarks: list[str] = []
        self._written: list[Path] = []
        self._outputs = Outputs(folder / "outputs", host.on_output, self._warn)
        self.printed = Printed(interpreter.log, host.on_print, capped=self._is_copy)

    def run(self) -> ScriptRun:
        self._out.mkdir()
        self._outputs.ignore(self._files)
        try:
            self._converse(ScriptProcess(self._interpreter, self._script.name))
        except _Ended as ended:
            end, error = ended.end, ended.error
        except ChoiceNeeded:
            raise
        except InputError as fault:
            end, error = "error", fault
        except SolverError as fault:
            if not self._calls:
                raise
            end, error = "error", InputError(f"in solve {len(self._calls) + 1}, {fault}", file=self._script.name)
        finally:
            self._interpreter.kill()
        self.printed.finish()
        self._keep_written()
        return self._conclude(end, error)

    def _conclude(self, end: End, error: InputError | None) -> ScriptRun:
        if end == "finished" and not self._calls:
            error = InputError("the script gave no model", file=self._script.name)
        unmet = self._unmet + [unknown_variables([name]).cause for name in sorted(self._unused_bounds)]
        if unmet and end in ("finished", "first_solve") and not error:
            raise self._with_output(InputError(unmet[0], file=self._script.name))
        if error and not self._calls:
            raise self._with_output(error)
        for remark in self._remarks if end != "stopped" else ():
            self._warn(remark)
        for cause in unmet if self._calls else ():
            self._warn(f"Up to where the script ended, {cause}.")
        model = self._invocation.model
        if model is not None and self._calls and not any(is_named(call, model) for call in self._calls):
            self._warn(f"The script ended before it solved {model}, so the result is that of another solve.")
        calls = tuple(self._calls)
        return ScriptRun(calls=calls, main=main_solve(calls, model), end=end, error=error, warnings=(*self._warnings,))

    def _with_output(self, error: InputError) -> InputError:
        if output := self.printed.shortened():
            error.add_note(output)
        return error

    def _converse(self, process: ScriptProcess) -> None:
        """Ends only by raising."""
        asked = self._invocation
        request = Request(
            script=str(self._script),
            files=[str(file) for file in self._files],
            out=str(self._out),
            model=asked.model,
            objective=asked.objective,
            arguments=list(asked.arguments),
            parameters=dict(asked.parameters),
            say_optimal=asked.say_optimal,
        )
        process.send(asdict(request))
        while True:
            match process.receive(self._poll):
                case {"solve": dict(site), "state": dict(state)}:
                    with process.frozen():
                        self._take_state(process, state)
                        process.send(self._answer(process, site))
                case {"solves": _}:
                    process.send({"solves": len(self._calls)})
                case {"output": "figure" | "plotly" | "table" as kind, "content": str(text)}:
                    with _untrusted(process):
                        content = base64.b64decode(text)
                    self.printed.pass_on()
                    self._outputs.add_shown(kind, content)
                case {"warning": text}:
                    self._warn(plain(text))
                case {"end": dict(outcome), "state": dict(state)}:
                    self._take_state(process, state)
                    with _untrusted(process):
                        self._name_solves(outcome.pop("chosen", ()))
                        error = _reported_error(outcome)
                    raise error or _Ended("finished")
                case _:
                    raise process.damaged()

    def _poll(self) -> None:
        self.printed.pass_on()
        if self._host.should_stop():
            raise _Ended("stopped")
        if time.monotonic() > self._last_moment:
            raise self._over_cap(f"{self._invocation.total_seconds:g} seconds in all")

    def _take_state(self, process: ScriptProcess, state: Message) -> None:
        with _untrusted(process):
            self._unmet = [plain(each) for each in state["unmet"][:_MAX_WARNINGS]]
            self._remarks = [plain(each) for each in state["remarks"][:_MAX_WARNINGS]]
            # Only a script that runs where it lies is asked what it wrote, and it has its owner's rights anyway.
            self._written = [] if self._is_copy else [Path(each) for each in state["written"]]

    def _name_solves(self, numbers: Sequence[int]) -> None:
        """The chosen name may have been given to a model only after it was solved."""
        if (model := self._invocation.model) is not None:
            self._calls = [
                replace(call, names=(*call.names, model)) if call.number in numbers else call for call in self._calls
            ]

    def _answer(self, process: ScriptProcess, site: Message) -> Message:
        asked = self._invocation
        self.printed.pass_on()
        self._keep_written()
        if self._host.should_stop():
            raise _Ended("stopped")
        if len(self._calls) >= asked.max_solves:
            raise self._over_cap(f"{asked.max_solves:,} solve{'s' * (asked.max_solves > 1)}")
        if time.monotonic() >= self._deadline:
            raise self._over_cap(f"{asked.total_seconds:g} seconds in all")
        path = self._copy_model()
        try:
            self._unused_bounds -= restrict(path, asked.bounds, self._host.read)
            problem = read_if_small(path, self._host.read)
            call = self._call(process, site, path, problem)
        except InputError as refusal:
            return {"refused": refusal.cause}
        if self._unused_bounds and call.line is None:
            raise unknown_variables(self._unused_bounds)
        result = self._host.solve(call)
        self._calls.append(call)
        if self._host.should_stop():
            raise _Ended("stopped")
        if result is None or (asked.first_solve and (asked.model is None or is_named(call, asked.model))):
            raise _Ended("first_solve")
        self._previous_seconds = result.seconds
        self._last_moment = max(self._deadline, time.monotonic() + _SECONDS_TO_WIND_UP)
        reply = Reply.of(result, say_optimal=asked.say_optimal)
        whole = result.to_json() if site.get("wants_result") else None
        values = without_noise(problem, reply.values) if problem and reply.has_solution else reply.values
        return {"reply": vars(replace(reply, values=values, result=whole)), "number": call.number}

    def _copy_model(self) -> Path:
        path = self._folder / "solves" / str(len(self._calls) + 1) / f"{stub(self._script)}.nl"
        path.parent.mkdir(parents=True, exist_ok=True)
        for suffix in (*MODEL_SUFFIXES, mutable_parameters.SUFFIX):
            path.with_suffix(suffix).write_bytes(read_model_file((self._out / MODEL_FILE).with_suffix(suffix)))
        return path

    def _call(self, process: ScriptProcess, site: Message, path: Path, problem: Problem | None) -> SolveCall:
        size, digest = measure(path, problem), fingerprint(path)
        with _untrusted(process):
            own_limit = float(site["time_limit"] or math.inf)
            gap = float(site["gap"] or 0)
            return SolveCall(
                number=len(self._calls) + 1,
                path=path,
                file=plain(site["file"])[:255],
                line=_position(site["line"]),
                cell=_position(site["cell"]),
                names=tuple(plain(name)[:255] for name in site["names"][:_MAX_NAMES]),
                solver=plain(site["solver"])[:100],
                time_limit=max(min(self._deadline - time.monotonic(), own_limit), 0.01),
                gap=min(gap, 1.0) if gap > 0 else None,
                is_local=bool(site["is_local"]),
                fingerprint=digest,
                previous_seconds=self._previous_seconds,
                **size._asdict(),
            )

    def _keep_written(self) -> None:
        written = files_in(self._interpreter.scratch / "files") if self._is_copy else self._written
        self._outputs.add_written((file for file in written if file.parent != self._out), self._script.parent)

    def _over_cap(self, cap: str) -> _Ended:
        return _Ended("cap", InputError(f"the script was ended at its cap of {cap}", file=self._script.name))

    def _warn(self, text: str) -> None:
        if len(self._warnings) < _MAX_WARNINGS:
            self._warnings[text] = None


@contextmanager
def _untrusted(process: ScriptProcess) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as damage:
        raise _Ended("error", process.damaged()) from damage


def _position(value: int | None) -> int | None:
    return min(max(int(value), 1), 2**31 - 1) if value else None


def _reported_error(outcome: Message) -> InputError | None:
    if "choices" in outcome:
        choices = [plain(choice) for choice in outcome["choices"][:1000]]
        unknown = plain(outcome["unknown"]) if outcome["unknown"] else None
        return ChoiceNeeded("model" if outcome["kind"] == "model" else "objective", choices, unknown=unknown)
    if outcome:
        return InputError(plain(outcome["cause"]), file=plain(outcome["file"]), line=_position(outcome["line"]))
    return None
