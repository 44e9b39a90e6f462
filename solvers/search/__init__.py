"""The state that heuristics share, and the building blocks that they are written in."""
