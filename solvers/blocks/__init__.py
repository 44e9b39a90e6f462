"""What heuristics are written in, with a folder for each kind of building block."""
