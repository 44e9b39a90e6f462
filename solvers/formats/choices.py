"""The question that is put to the user when the files hold several models or objectives."""

from collections.abc import Sequence
from typing import Literal

from solvers.model.errors import InputError

Kind = Literal["model", "objective"]


class ChoiceNeeded(InputError):  # noqa: N818
    """Ask again with one of `choices` as the argument named `kind`."""

    def __init__(self, kind: Kind, choices: Sequence[str], *, unknown: str | None = None) -> None:
        reason = f"there are several {kind}s" if unknown is None else f"there is no {kind} named {unknown!r}"
        super().__init__(f"{reason}; choose the {kind} from: {', '.join(choices)}")
        self.kind = kind
        self.choices = tuple(choices)
        self.unknown = unknown


def choose(kind: Kind, choices: Sequence[str], chosen: str | None) -> str:
    """The user's choice, or the only one possible."""
    if chosen is None and len(choices) == 1:
        return choices[0]
    if chosen is None or chosen not in choices:
        if not choices:
            raise InputError(f"there is no {kind} named {chosen!r}, nor any other")
        raise ChoiceNeeded(kind, choices, unknown=chosen)
    return chosen
