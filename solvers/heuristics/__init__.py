"""One file for each heuristic. They are written in `solvers.blocks`, and never import each other."""
