"""The files that a user supplied: unpacks them, and tells which one holds the model."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from solvers.formats import limits
from solvers.formats.choices import choose
from solvers.formats.files import read_bytes, read_text
from solvers.formats.nl.header import as_bytes, looks_like_nl
from solvers.formats.script.notebook import SCRIPT_SUFFIXES, code_of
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
}
_NO_SOURCE = re.compile(r"\..*|__pycache__|venv|.*-results")


def kind_of(path: Path) -> str:
    """The extension in lower case, looking through .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_script(path: Path) -> bool:
    return path.suffix.lower() in SCRIPT_SUFFIXES


def gather(
    files: Sequence[Path], folder: Path, *, copy: bool, confined: bool = False, root: Path | None = None
) -> list[Path]:
    """The files with every zip unpacked into `folder`. With `copy`, or with a zip among them, all end up there.

    There, those below `root` keep their paths from it, and the others lie side by side.
    """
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
            name = file.relative_to(root).as_posix() if root and file.is_relative_to(root) else file.name
            gathered.append(Path(shutil.copyfile(file, vacant(folder, name))))
    return gathered


def with_folders_opened(paths: Sequence[Path]) -> list[Path]:
    """Each folder gives way to the files in it, without hidden ones and the results of earlier runs."""
    files = []
    for path in paths:
        files += [] if path.is_dir() else [path]
        for folder, inner, names in os.walk(path):
            inner[:] = sorted(name for name in inner if not _NO_SOURCE.fullmatch(name))
            files += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
            if len(files) > limits.MAX_FILES:
                raise InputError(f"there are more than {limits.MAX_FILES:,} files", file=str(path))
    return files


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
    sources = {file: code_of(read_text(file), file.name) for file in files if is_script(file)}
    lines = {
        file: " ".join(re.findall(r"^[ \t]*(?:from|import|%run)\b.*", text, re.MULTILINE))
        for file, text in sources.items()
    }
    imports = {file: set(re.findall(r"\w+", text)) - {file.stem} for file, text in lines.items()}
    imported = {"__init__"}.union(*(names for file, names in imports.items() if file.stem != "__init__"))

    def is_part(file: Path) -> bool:
        if kind_of(file) == ".ipynb":
            return any(re.search(rf"(?<![\w-]){re.escape(file.name)}", text) for text in lines.values())
        return file.stem in imported

    entries = [file for file in sources if not is_part(file)] or list(sources)
    own = {file.stem for file in sources} | {file.parent.name for file in sources if file.stem == "__init__"}
    return [file for file in entries if imports[file] & (own | {"pyomo"})] or entries


def _by_content(files: Sequence[Path]) -> Path:
    for file in files:
        if advice := _EXPORT_ADVICE.get(kind_of(file)):
            raise InputError(advice.format(name=file.name), file=file.name)
    for file in files:
        if kind_of(file) not in (".col", ".row") and looks_like_nl(as_bytes(read_bytes(file), file.name)):
            return file
    names = ", ".join(file.name for file in files[:5]) or "no files"
    raise InputError(f"no model among {names}: supply an .nl file or a Pyomo script (.py or .ipynb)")
