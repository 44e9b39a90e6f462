"""A notebook's code cells as one text, in which a line `# %% Cell 3` begins each."""

import json
import re
from typing import Any

from solvers import service

_HEADING = re.compile(r"^# %% Cell (\d{1,9})[ \t]*(?:\n|\Z)", re.MULTILINE)


def code_of(notebook: bytes) -> str | None:
    """None if this is no notebook."""
    try:
        cells = _code_cells(json.loads(notebook))
        return "\n".join(f"# %% Cell {number}\n{''.join(cell['source'])}\n" for number, cell in cells.items())
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def with_code(notebook: bytes, text: str) -> bytes:
    """Other cells stay as they are. A code cell whose heading is gone is left empty, so that the numbers hold."""
    data = json.loads(notebook)
    cells = _code_cells(data)
    before, *rest = _HEADING.split(text)
    numbers = [int(number) for number in rest[::2]]
    if before.strip() or numbers != [number for number in cells if number in numbers]:
        raise service.InputError("keep the lines '# %% Cell N' in their order, and write code only below one of them")
    code = dict(zip(numbers, rest[1::2], strict=True))
    for number, cell in cells.items():
        source = code.get(number, "").rstrip("\n")
        if source != "".join(cell["source"]).rstrip("\n"):
            cell.update(source=source.splitlines(keepends=True), outputs=[], execution_count=None)
    return (json.dumps(data, indent=1) + "\n").encode()


def _code_cells(notebook: Any) -> dict[int, dict[str, Any]]:
    return {number: cell for number, cell in enumerate(notebook["cells"], 1) if cell["cell_type"] == "code"}
