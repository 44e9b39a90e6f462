"""Compiled moves that need no engine: annealing, and the search over disjunctions."""
