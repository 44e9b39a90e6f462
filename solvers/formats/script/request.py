"""What the parent and the child process tell one another, as lines of JSON.

The parent sends a `Request`. The child then sends objects with one of these keys:

- `solve`: the model lies in the folder `out`. The parent answers with `reply` or `refused`.
- `solves`: asks how many solves have been answered, also for processes that the script has forked.
- `output`: a figure or a table, with its content.
- `warning`: a text.
- `end`: the last message. It is empty, or holds an error's `cause`, `file` and `line`, or a question.

With `solve` and `end` comes a `state`: what holds if the script goes no further.
"""

from dataclasses import dataclass
from typing import Any

MODEL_FILE = "model.nl"

Message = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Setup:
    """On the child's command line."""

    parent: int
    messages: int
    """The descriptor on which the child sends. It receives on its standard input."""
    confinement: dict[str, str | float] | None
    """The arguments of `confine`."""


@dataclass(frozen=True, kw_only=True)
class Request:
    script: str
    files: list[str]
    """Everything that the user supplied, the script included."""
    out: str
    model: str | None
    objective: str | None
    arguments: list[str]
    parameters: dict[str, float]
    say_optimal: bool
