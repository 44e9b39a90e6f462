"""Which heuristics run when, and the processes that they run in."""
