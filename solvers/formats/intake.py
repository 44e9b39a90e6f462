"""Turns whatever a user supplied into .nl files, each in a folder that needs nothing else."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers.formats import confined_reader
from solvers.formats.bundle import gather, is_script, kind_of, main_file
from solvers.formats.choices import ChoiceNeeded, choose
from solvers.formats.files import read_bytes, read_text
from solvers.formats.limits import ScriptLimits
from solvers.formats.nl import read_problem
from solvers.formats.nl.header import as_bytes, read_header
from solvers.formats.nl.names import companion, read_names, stub
from solvers.formats.nl.restriction import Bounds, restrict, unknown_variables
from solvers.formats.results import Result
from solvers.formats.script.calls import ScriptRun, SolveCall, is_named
from solvers.formats.script.interpreter import Interpreter
from solvers.formats.script.invocation import Invocation
from solvers.formats.script.outputs import Output
from solvers.formats.script.session import Host, Session
from solvers.formats.script.standby import Standby
from solvers.formats.script.written_model import Read, read_if_small
from solvers.formats.supplement import Supplement
from solvers.model.errors import InputError
from solvers.model.problem import Sense

__all__ = [
    "ChoiceNeeded",
    "Prepared",
    "ScriptLimits",
    "ScriptRefusedError",
    "Standby",
    "holds_script",
    "prepare",
    "prepare_model",
    "run_script",
]

_DEFAULT_LIMITS = ScriptLimits()
_PLAINLY = Invocation()


class ScriptRefusedError(InputError):
    """The model is a script, and the caller allows none."""


@dataclass(frozen=True)
class Prepared:
    path: Path
    """The .nl file, for `read_problem`."""
    output: str = ""
    """What the script printed, and remarks on how the model was taken."""
    read: Read = field(default=read_problem, repr=False, compare=False)

    @cached_property
    def sense(self) -> Sense:
        """Reads the whole model, and so raises InputError for a damaged one."""
        return self.read(self.path).sense

    @property
    def sizes(self) -> tuple[int, int]:
        """The variables and the constraints, as the file's header counts them."""
        header = read_header(read_bytes(self.path), self.path.name)
        return header.variables, header.constraints


def prepare(
    files: Sequence[Path | str],
    folder: Path,
    *,
    model: str | None = None,
    objective: str | None = None,
    arguments: Sequence[str] = (),
    parameters: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    root: Path | None = None,
    confined: bool = True,
    scripts: bool = True,
    limits: ScriptLimits = _DEFAULT_LIMITS,
    standby: Standby | None = None,
    solve_earlier: Callable[[SolveCall], Result] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    read: Read | None = None,
) -> Prepared:
    """Raises InputError, with the script's output as a note, or ChoiceNeeded if `model` or `objective` must be given.

    A script is run up to its first solve, or to the first of `model` if `solve_earlier` answers those before it.
    It is `confined`, within `limits`, or refused. Otherwise it runs where it lies, with its owner's rights.
    With a `standby` it starts sooner, and is always confined, within the standby's limits.
    Unless there is another way to `read` it, the .nl file is parsed in a process that is confined if a script would be.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with _interpreter(standby, limits if confined else None) as interpreter:
        gathered = _gather(files, interpreter, root, copy=bool(interpreter.confinement))
        source, name = main_file(gathered, model)
        target, read = folder / f"{stub(source)}.nl", read or _reader(interpreter)
        if not is_script(source):
            _require_no_script_options(source, arguments, parameters)
            remark = _copy_nl(source, gathered, target, objective)
            if bounds and (unknown := bounds.keys() - restrict(target, bounds, read)):
                raise unknown_variables(unknown)
            return Prepared(target, remark, read)
        if not scripts:
            raise ScriptRefusedError("Pyomo scripts are not run here; write the model as an .nl file", file=source.name)
        invocation = Invocation(
            model=name, objective=objective, arguments=arguments, parameters=parameters or {}, bounds=bounds or {}
        )
        with _choices_within(model, name):
            output = _take_model(source, gathered, interpreter, target, invocation, solve_earlier, should_stop, read)
    return Prepared(target, output, read)


def holds_script(files: Sequence[Path | str], model: str | None = None, *, confined: bool = True) -> bool:
    """Whether the model among the files is a script or a notebook. Raises as `prepare` does."""
    with TemporaryDirectory(prefix="incumbent-") as folder:
        supplied = [Path(file) for file in files]
        root = Path(os.path.commonpath([file.absolute().parent for file in supplied])) if supplied else None
        gathered = gather(
            [file.absolute() for file in supplied], Path(folder), copy=False, confined=confined, root=root
        )
        kinds = {is_script(file) for file in gathered if is_script(file) or kind_of(file) == ".nl"}
        return kinds == {True} or is_script(main_file(gathered, model)[0])


def run_script(
    files: Sequence[Path | str],
    folder: Path,
    solve: Callable[[SolveCall], Result],
    invocation: Invocation = _PLAINLY,
    *,
    root: Path | None = None,
    confined: bool = True,
    in_place: bool = False,
    limits: ScriptLimits = _DEFAULT_LIMITS,
    standby: Standby | None = None,
    on_print: Callable[[str], None] = lambda text: None,
    on_output: Callable[[Output], None] = lambda output: None,
    should_stop: Callable[[], bool] = lambda: False,
    elapsed: float = 0.0,
) -> ScriptRun:
    """Run a script to its end, with `solve` as its solver. The callbacks run in this thread.

    The models go to `folder/solves/N` and the outputs to `folder/outputs`. The script runs on a copy of its files,
    unless it is not confined and runs `in_place`. `elapsed` is the part of the total time that is used already.

    What goes wrong after a solve is returned. InputError is raised if there was none, or if something that the
    invocation names turns out not to exist.
    """
    with _interpreter(standby, limits if confined else None) as interpreter:
        gathered = _gather(files, interpreter, root, copy=bool(interpreter.confinement) or not in_place)
        source, name = main_file(gathered, invocation.model)
        if not is_script(source):
            raise InputError("this is not a script", file=source.name)
        if interpreter.confinement:
            confined_reader.start_reader()
        read = _reader(interpreter)
        host = Host(solve=solve, on_print=on_print, on_output=on_output, should_stop=should_stop, read=read)
        with _choices_within(invocation.model, name):
            named = replace(invocation, model=name)
            return Session(source, gathered, interpreter, folder, named, host, elapsed=elapsed).run()


def prepare_model(model: object, folder: Path, *, objective: str | None = None) -> Prepared:
    """The same for a Pyomo model in this process, which is left unchanged."""
    from solvers.formats.pyomo import write_model

    folder.mkdir(parents=True, exist_ok=True)
    write_model(model, folder / "model.nl", objective=objective)
    try:
        read_if_small(folder / "model.nl")
    except InputError as error:
        # The user has never seen that file.
        raise InputError(error.cause) from error
    return Prepared(folder / "model.nl")


def _interpreter(standby: Standby | None, limits: ScriptLimits | None) -> AbstractContextManager[Interpreter]:
    return standby.lend() if standby else closing(Interpreter(limits))


def _reader(interpreter: Interpreter) -> Read:
    return confined_reader.load_problem if interpreter.confinement else read_problem


def _gather(files: Sequence[Path | str], interpreter: Interpreter, root: Path | None, *, copy: bool) -> list[Path]:
    supplied = [Path(file) for file in files]
    folder, confined = interpreter.scratch / "files", bool(interpreter.confinement)
    return gather(supplied, folder, copy=copy and any(map(is_script, supplied)), confined=confined, root=root)


def _take_model(
    script: Path,
    files: Sequence[Path],
    interpreter: Interpreter,
    target: Path,
    invocation: Invocation,
    solve_earlier: Callable[[SolveCall], Result] | None,
    should_stop: Callable[[], bool],
    read: Read,
) -> str:
    """Write the script's model to `target`, and return what the script printed, with our remarks."""

    def solve(call: SolveCall) -> Result | None:
        if invocation.model is None or call.line is None or is_named(call, invocation.model):
            return None
        if solve_earlier is None:
            cause = f"{invocation.model} comes after another solve, in {call.place}; run the script to get it"
            raise InputError(cause, file=script.name)
        return solve_earlier(call)

    host = Host(solve=solve, on_print=lambda _: None, on_output=lambda _: None, should_stop=should_stop, read=read)
    with TemporaryDirectory(prefix="incumbent-") as folder:
        session = Session(script, files, interpreter, Path(folder), invocation, host)
        run = session.run()
        if run.main is None or run.end not in ("first_solve", "finished"):
            raise run.error or InputError("the script was stopped", file=script.name)
        call = run.calls[-1] if run.end == "first_solve" else run.main
        shutil.copytree(call.path.parent, target.parent, dirs_exist_ok=True)
    remarks = [f"took the model at the call of solve in {call.place}; the rest was not run."] if call.line else []
    return session.printed.shortened() + "".join(f"Incumbent: {remark}\n" for remark in (*remarks, *run.warnings))


def _require_no_script_options(source: Path, arguments: Sequence[str], parameters: Mapping[str, float] | None) -> None:
    if arguments or parameters:
        raise InputError(f"only a script has {'arguments' if arguments else 'mutable parameters'}", file=source.name)


@contextmanager
def _choices_within(model: str | None, name: str | None) -> Iterator[None]:
    """Once one of several files has been chosen, the choice among its models has to repeat it."""
    try:
        yield
    except ChoiceNeeded as question:
        if model is None or model == name or question.kind != "model":
            raise
        file = model.removesuffix(f":{name}")
        raise ChoiceNeeded("model", [f"{file}:{each}" for each in question.choices]) from question


def _copy_nl(source: Path, supplied: Sequence[Path], target: Path, objective: str | None) -> str:
    """Gives a remark for the user, if one is due."""
    data = as_bytes(read_bytes(source), source.name)
    header = read_header(data, source.name)
    lists = {suffix: _names_file(source, suffix, supplied) for suffix in (".col", ".row")}
    names = read_names(header, lists[".col"], lists[".row"]).objectives
    supplement = Supplement.beside(source, header.variables, header.objectives)
    if objective in names or objective not in (None, *map(str, range(len(names)))):
        supplement = replace(supplement, objective=names.index(choose("objective", names, objective)))
    elif objective is not None:
        supplement = replace(supplement, objective=int(objective))
    supplement.write(target)
    target.write_bytes(data)
    for suffix, file in lists.items():
        if file:
            target.with_suffix(suffix).write_text(read_text(file), encoding="utf-8")
        else:
            target.with_suffix(suffix).unlink(missing_ok=True)
    if len(names) > 1 and objective is None and not supplement.objective:
        return f"Incumbent: the file has {len(names)} objectives; the first, {names[0]}, is used.\n"
    return ""


def _names_file(source: Path, suffix: str, supplied: Sequence[Path]) -> Path | None:
    """The supplied file of this kind, if the model is the only one that it can belong to, or the one beside it."""
    given = [file for file in supplied if kind_of(file) == suffix]
    if len(given) == 1 and sum(kind_of(file) == ".nl" for file in supplied) <= 1:
        return given[0]
    return companion(source, suffix)
