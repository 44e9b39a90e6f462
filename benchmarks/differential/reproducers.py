"""Saves a failure as files that the command line solves."""

from pathlib import Path

from benchmarks.differential.nl_writer import file_order, nl_text
from benchmarks.differential.pyomo_writer import fits_pyomo, pyomo_text
from benchmarks.differential.shrinker import Failure


def save(failure: Failure, stem: Path, time_limit: float) -> None:
    """The .nl file is what the solver was given. Pyomo rearranges a script's terms, which may hide the fault."""
    model, fault = failure.model, failure.fault
    stem.with_suffix(".nl").write_text(nl_text(model))
    stem.with_suffix(".col").write_text("".join(f"x{j}\n" for j in file_order(model)))
    notes = [f"{fault.kind.capitalize()}. {fault.description.strip()}"]
    if fault.point:
        notes.append("The point: " + ", ".join(f"x{j} = {value!r}" for j, value in enumerate(fault.point)))
    options = f"--pipeline {failure.pipeline} --time-limit {time_limit:g}"
    suffixes = (".py", ".nl") if fits_pyomo(model) else (".nl",)
    notes.append("\n".join(f"    incumbent solve {stem.name}{suffix} {options}" for suffix in suffixes))
    if not fits_pyomo(model):
        notes.append("Pyomo lacks one of the operators, so what follows is only for reading.")
    docstring = "\n\n".join(notes).replace("\\", "\\\\").replace('"""', "'''")
    stem.with_suffix(".py").write_text(f'"""{docstring}\n"""\n\n{pyomo_text(model)}')
