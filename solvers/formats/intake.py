"""Turns whatever a user supplied into one .nl file, in a folder that needs nothing else."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from solvers.formats.bundle import gather, kind_of, main_file
from solvers.formats.choices import ChoiceNeeded, choose
from solvers.formats.files import read_bytes, read_text
from solvers.formats.limits import LARGE_MODEL_BYTES, ScriptLimits
from solvers.formats.nl import read_problem
from solvers.formats.nl.header import as_bytes, read_header
from solvers.formats.nl.names import companion, read_names, stub
from solvers.formats.nl.supplement import Supplement
from solvers.formats.script.interpreter import Interpreter
from solvers.formats.script.process import run_script
from solvers.formats.script.standby import Standby
from solvers.model.errors import InputError
from solvers.model.problem import Sense

__all__ = ["ChoiceNeeded", "Prepared", "ScriptLimits", "ScriptRefusedError", "Standby", "prepare", "prepare_model"]

_DEFAULT_LIMITS = ScriptLimits()


class ScriptRefusedError(InputError):
    """The model is a script, and the caller allows none."""


@dataclass(frozen=True)
class Prepared:
    path: Path
    """The .nl file, for `read_problem`."""
    output: str = ""
    """What the script printed, and remarks on how the model was taken."""

    @cached_property
    def sense(self) -> Sense:
        """Reads the whole model, and so raises InputError for a damaged one."""
        return read_problem(self.path).sense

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
    confined: bool = True,
    scripts: bool = True,
    limits: ScriptLimits = _DEFAULT_LIMITS,
    standby: Standby | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Prepared:
    """Raises InputError, with the script's output as a note, or ChoiceNeeded if `model` or `objective` must be given.

    A script is `confined`, within `limits`, or refused. Otherwise it runs where it lies, with its owner's rights.
    With a `standby` it starts sooner, and is always confined, within the standby's limits.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with standby.lend() if standby else closing(Interpreter(limits if confined else None)) as interpreter:
        supplied = [Path(file) for file in files]
        is_script = any(file.suffix.lower() == ".py" for file in supplied)
        confined = bool(interpreter.confinement)
        gathered = gather(supplied, interpreter.scratch / "files", copy=is_script and confined, confined=confined)
        source, model_name = main_file(gathered, model)
        target = folder / f"{stub(source)}.nl"
        if source.suffix.lower() != ".py":
            return _copy_nl(source, gathered, target, objective)
        if not scripts:
            raise ScriptRefusedError("Pyomo scripts are not run here; write the model as an .nl file", file=source.name)
        with _choices_within(model and model.removesuffix(f":{model_name}") if model != model_name else None):
            output = run_script(
                source, gathered, interpreter, target, model=model_name, objective=objective, should_stop=should_stop
            )
    return _validated(Prepared(target, output), source.name)


def prepare_model(model: object, folder: Path, *, objective: str | None = None) -> Prepared:
    """The same for a Pyomo model in this process, which is left unchanged."""
    from solvers.formats.pyomo import write_model

    folder.mkdir(parents=True, exist_ok=True)
    write_model(model, folder / "model.nl", objective=objective)
    return _validated(Prepared(folder / "model.nl"), None)


@contextmanager
def _choices_within(file: str | None) -> Iterator[None]:
    """Once one of several files has been chosen, the choice among its models has to repeat it."""
    try:
        yield
    except ChoiceNeeded as question:
        if file is None or question.kind != "model":
            raise
        raise ChoiceNeeded("model", [f"{file}:{name}" for name in question.choices]) from question


def _validated(prepared: Prepared, source: str | None) -> Prepared:
    """Faults in a file that the user has never seen are reported against the file that they wrote.

    A large one is left to the solver process, which has to read it anyway.
    """
    if prepared.path.stat().st_size > LARGE_MODEL_BYTES:
        return prepared
    try:
        _ = prepared.sense
    except InputError as error:
        blamed = InputError(error.cause, file=source)
        if prepared.output:
            blamed.add_note(prepared.output)
        raise blamed from error
    return prepared


def _copy_nl(source: Path, supplied: Sequence[Path], target: Path, objective: str | None) -> Prepared:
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
        return Prepared(target, f"Incumbent: the file has {len(names)} objectives; the first, {names[0]}, is used.\n")
    return Prepared(target)


def _names_file(source: Path, suffix: str, supplied: Sequence[Path]) -> Path | None:
    """The supplied file of this kind, if the model is the only one that it can belong to, or the one beside it."""
    given = [file for file in supplied if kind_of(file) == suffix]
    if len(given) == 1 and sum(kind_of(file) == ".nl" for file in supplied) <= 1:
        return given[0]
    return companion(source, suffix)
