"""Incumbent as a solver of Pyomo's: `SolverFactory("incumbent")`, on this machine or on a server."""
