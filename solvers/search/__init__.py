"""The state that all heuristics of a run share: the solutions, the bound, the clock and the events."""
