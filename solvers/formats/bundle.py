"""The files that a user supplied: unpacks them, and tells which one holds the model."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from solvers.formats import limits
from solvers.formats.choices import choose
from solvers.formats.files import decode, read_bytes
from solvers.formats.nl.header import as_bytes, looks_like_nl
from solvers.formats.zips import unzip, vacant
from solvers.model.errors import InputError

_FROM_LP = "is not read. Convert it to .nl, for example in SCIP: `read {name}`, then `write problem model.nl`"
_EXPORT_ADVICE = {
    ".lp": "the LP format " + _FROM_LP,
    ".mps": "the MPS format " + _FROM_LP,
    ".osil": "the OSiL format " + _FROM_LP,
    ".gms": "a GAMS model is not read. Export it as .nl: run GAMS with `minlp=convert` and `AmplNL` in convert.opt",
    ".mod": "an AMPL model is not read. Export it as .nl in AMPL: `model {name}; option auxfiles rc; write gmodel;`",
    ".jl": 'a JuMP script is not run. Export its model as .nl in Julia: `write_to_file(model, "model.nl")`',
    ".ipynb": "a notebook is not run. Export it as a script: `jupyter nbconvert --to script {name}`",
}


def kind_of(path: Path) -> str:
    """The extension in lower case, looking through .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def gather(files: Sequence[Path], folder: Path, *, copy: bool, confined: bool = False) -> list[Path]:
    """The files with every zip unpacked into `folder`. With `copy`, or with a zip among them, all end up there."""
    if len(files) > limits.MAX_FILES:
        raise InputError(f"there are more than {limits.MAX_FILES:,} files")
    for file in files:
        if not file.is_file():
            raise InputError(
                "this is a folder, not a file" if file.is_dir() else "there is no such file", file=str(file)
            )
        limits.require_size(file.stat().st_size, file.name)
    if not copy and all(file.suffix.lower() != ".zip" for file in files):
        return list(dict.fromkeys(file.absolute() for file in files))
    gathered: list[Path] = []
    for file in dict.fromkeys(files):
        if file.suffix.lower() == ".zip":
            gathered += unzip(file, folder, gathered, confined=confined)
        else:
            gathered.append(Path(shutil.copyfile(file, vacant(folder, file.name))))
    return gathered


def main_file(files: Sequence[Path], model: str | None) -> tuple[Path, str | None]:
    """The file to read or run, and what is left of the choice `model`, which may be `FILE`, `NAME` or `FILE:NAME`."""
    candidates = [file for file in files if kind_of(file) == ".nl"] + _entry_scripts(files)
    if not candidates:
        candidates = [_by_content(files)]
    unique = len({file.name for file in candidates}) == len(candidates)
    root = Path(os.path.commonpath([file.parent for file in candidates]))
    labels = {file.name if unique else file.relative_to(root).as_posix(): file for file in candidates}
    label, _, name = (model or "").partition(":")
    if label in labels:
        return labels[label], name or None
    if len(labels) == 1:
        return candidates[0], model
    return labels[choose("model", list(labels), model)], None


def _entry_scripts(files: Sequence[Path]) -> list[Path]:
    """The scripts that no other one imports; of those, the ones that use Pyomo, directly or not."""
    sources = {file: decode(read_bytes(file), file.name) for file in files if file.suffix.lower() == ".py"}
    lines = {
        file: " ".join(re.findall(r"^[ \t]*(?:from|import)\b.*", text, re.MULTILINE)) for file, text in sources.items()
    }
    imports = {file: set(re.findall(r"\w+", text)) - {file.stem} for file, text in lines.items()}
    imported = set().union(*imports.values())
    entries = [file for file in sources if file.stem not in imported and file.stem != "__init__"] or list(sources)
    own = {file.stem for file in sources} | {"pyomo"}
    return [file for file in entries if imports[file] & own] or entries


def _by_content(files: Sequence[Path]) -> Path:
    for file in files:
        if advice := _EXPORT_ADVICE.get(kind_of(file)):
            raise InputError(advice.format(name=file.name), file=file.name)
    for file in files:
        if kind_of(file) not in (".col", ".row") and looks_like_nl(as_bytes(read_bytes(file), file.name)):
            return file
    names = ", ".join(file.name for file in files[:5]) or "no files"
    raise InputError(f"no model among {names}: supply an .nl file or a Pyomo script (.py)")
