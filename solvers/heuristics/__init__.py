"""One file for each heuristic. They share building blocks from `solvers.search` and never import each other."""
