"""Bounds on every expression of a problem: interval arithmetic, the shapes of functions, and the domain."""
