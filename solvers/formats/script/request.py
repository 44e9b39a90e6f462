"""What the parent and the child process tell one another."""

from dataclasses import dataclass

MODEL_FILE = "model.nl"
OUTCOME_FILE = "outcome.json"
"""Written last: `{}` after success, or the error's `cause`, `file` and `line`, or a question's `kind` and `choices`."""


@dataclass(frozen=True, kw_only=True)
class Setup:
    """On the child's command line."""

    parent: int
    confinement: dict[str, str | float] | None
    """The arguments of `confine`."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """On its standard input, once there is a script."""

    script: str
    files: list[str]
    """Everything that the user supplied, the script included."""
    out: str
    """The folder for the model and the outcome."""
    model: str | None
    objective: str | None
