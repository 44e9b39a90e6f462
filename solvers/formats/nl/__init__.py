"""The reader of AMPL's .nl format (Gay, "Writing .nl Files"), text and binary."""

from solvers.formats.nl.reader import read_problem

__all__ = ["read_problem"]
