"""What a benchmark runs, and the journal of finished runs that lets it resume."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from solvers.bench.instances import Instance
from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.search.events import Status

FORMAT = 1
SCIP = "scip"
StopAt = Literal["limit", "first", "best"]


@dataclass(frozen=True)
class Variant:
    """One of the solvers compared: a pipeline with its settings, or SCIP."""

    name: str
    options: Options
    stop_at: StopAt = "limit"

    @property
    def is_peer(self) -> bool:
        return self.options.pipeline == SCIP


@dataclass(frozen=True)
class Trial:
    instance: Instance
    variant: Variant
    seed: int

    @property
    def options(self) -> Options:
        return replace(self.variant.options, seed=self.seed, review=False)

    def to_json(self) -> dict[str, Any]:
        names = {"instance": self.instance.name, "variant": self.variant.name, "stop_at": self.variant.stop_at}
        # Later options count only if they are set, so that the runs of an older journal are still found.
        unset = [name for name in ("alternatives", "stall", "gap", "review") if not getattr(self.options, name)]
        return names | {name: value for name, value in asdict(self.options).items() if name not in unset}


@dataclass
class Tally:
    seconds: float = 0.0
    calls: int = 0
    improvements: int = 0


@dataclass
class Record:
    status: Status = "no_solution"
    bound: float | None = None
    seconds: float = 0.0
    history: list[tuple[float, float, str]] = field(default_factory=list)
    """The seconds, objective and heuristic of each incumbent."""
    heuristics: dict[str, Tally] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    """Errors, crashes and solutions that the judge rejected."""

    @property
    def objective(self) -> float | None:
        return self.history[-1][1] if self.history else None


class Journal:
    """One JSON line a run. A run is reused only for the same instance, variant, options and seed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._records: dict[str, Record] = {}
        complete, newline, _ = (path.read_bytes() if path.exists() else b"").rpartition(b"\n")
        for number, line in enumerate(complete.splitlines(), start=1):
            try:
                self._load(json.loads(line))
            except (ValueError, KeyError, TypeError):
                raise InputError(f"not a run in format {FORMAT}", file=str(path), line=number) from None
        self._cut_at: int | None = len(complete + newline)

    def get(self, trial: Trial) -> Record | None:
        return self._records.get(_key(trial.to_json()))

    def add(self, trial: Trial, record: Record) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            if self._cut_at is not None:
                # A benchmark that was killed may have left half a line.
                file.truncate(self._cut_at)
                self._cut_at = None
            file.write(json.dumps({"format": FORMAT, "trial": trial.to_json(), "record": asdict(record)}) + "\n")
        self._records[_key(trial.to_json())] = record

    def _load(self, data: dict[str, Any]) -> None:
        if data["format"] != FORMAT:
            raise ValueError(data["format"])
        record = data["record"]
        record["history"] = [tuple(step) for step in record["history"]]
        record["heuristics"] = {name: Tally(**tally) for name, tally in record["heuristics"].items()}
        self._records[_key(data["trial"])] = Record(**record)


def _key(trial: dict[str, Any]) -> str:
    return json.dumps(trial, sort_keys=True)
