"""What each heuristic spent and found in a run."""

from dataclasses import dataclass
from itertools import pairwise

from webapp.runs.history import History, Message, busy_seconds, open_turns


@dataclass
class Contribution:
    heuristic: str
    seconds: float = 0.0
    calls: int = 0
    solutions: int = 0
    improvements: int = 0
    gain: float = 0.0
    """Its share of the way from the first solution to the best."""
    found_first: bool = False
    running: bool = False


def contributions(history: History, now: float, *, running: bool) -> list[Contribution]:
    """One row for each heuristic, those that gained most first."""
    rows: dict[str, Contribution] = {}

    def row(event: Message) -> Contribution:
        return rows.setdefault(event["heuristic"], Contribution(event["heuristic"]))

    for turn in history.named("heuristic_ended"):
        row(turn).seconds += busy_seconds(turn)
        row(turn).calls += turn.get("calls", 1)
        row(turn).solutions += turn["solutions"]
    for turn in open_turns(history.events) if running else []:
        row(turn).seconds += max(0.0, now - turn["seconds"])
        row(turn).calls += 1
        row(turn).running = True

    incumbents = sorted(history.named("incumbent"), key=lambda each: each["number"])
    for incumbent in incumbents:
        row(incumbent).improvements += 1
        # A turn reports its solutions only when it ends.
        row(incumbent).solutions = max(row(incumbent).solutions, row(incumbent).improvements)
        row(incumbent).found_first |= incumbent["number"] == 1
    for before, after in pairwise(incumbents):
        total = incumbents[-1]["objective"] - incumbents[0]["objective"]
        row(after).gain += (after["objective"] - before["objective"]) / total
    return sorted(rows.values(), key=lambda each: (-each.gain, -each.improvements, each.heuristic))
