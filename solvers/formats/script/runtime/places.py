"""Says where in the user's own files something happened, and what went wrong there."""

import re
import traceback
from pathlib import Path

from solvers.formats.script.runtime.absent_packages import how_to_install
from solvers.formats.script.runtime.user_files import UserFiles
from solvers.model.errors import InputError

_CELL = re.compile(r"(.*), cell (\d+)")


def cell_file(notebook: Path, number: int) -> str:
    """The file name under which a cell is compiled."""
    return f"{notebook}, cell {number}"


def label_of(code_file: str) -> str:
    return Path(code_file).name


def place_of(code_file: str) -> tuple[str, int | None]:
    """The file's name, and the cell."""
    in_cell = _CELL.fullmatch(name := label_of(code_file))
    return (in_cell[1], int(in_cell[2])) if in_cell else (name, None)


def at_users_line(error: BaseException, files: UserFiles, *, confined: bool) -> InputError:
    if isinstance(error, InputError):
        error.file = error.file or files.script.name
        return error
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 0))
    own = [(file, line) for file, line in places if files.owns(file)]
    file, line = own[-1] if own else (str(files.script), 0)
    return InputError(_describe(error, confined=confined), file=label_of(file), line=line)


def _describe(error: BaseException, *, confined: bool) -> str:
    text = f"{type(error).__name__}: {' '.join(str(error).split())}".removesuffix(": ")
    match error:
        case ModuleNotFoundError(name=str(name)):
            remedy = how_to_install(name, confined=confined)
            return f"the module {name!r} is not installed. If it is your own, supply it with the script; else {remedy}"
        case FileNotFoundError(filename=str(name)):
            return f"the file {name!r} is missing; supply it with the script"
        case SyntaxError():
            return f"{type(error).__name__}: {error.msg}"
        case SystemExit():
            return f"the script exited with {error.code!r}"
        case MemoryError():
            return "the script went over its limit of memory" if confined else "the script ran out of memory"
        case EOFError() if "reading a line" in text:
            return "the script asks for input, but nobody is there to type it"
        case IndexError() if "argv" in (traceback.extract_tb(error.__traceback__)[-1].line or ""):
            return f"{text} (the script expects arguments; on the command line they go after --)"
        case OSError() if confined:
            return f"{text} (an uploaded script has no network, no other programs and only its own files)"
    return text
