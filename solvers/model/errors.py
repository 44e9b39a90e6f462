"""The two errors that users meet: the input is at fault, or the solver is."""


class InputError(ValueError):
    """A model, solution or option that cannot be accepted. Its text is written for the person who supplied it."""

    def __init__(self, cause: str, *, file: str | None = None, line: int | None = None) -> None:
        place = ", ".join(part for part in (file, line and f"line {line}") if part)
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause = cause
        self.file = file
        self.line = line


class SolverError(RuntimeError):
    """The solver process failed and left nothing to report."""
