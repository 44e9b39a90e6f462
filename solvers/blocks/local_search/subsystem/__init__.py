"""Local search for the maximum feasible subsystem: few variables, and many linear rows that may be given up."""
