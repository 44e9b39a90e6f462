"""The problem, its expression graph, and their values and derivatives at a point."""
