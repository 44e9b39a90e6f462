"""The reader of AMPL's .nl format (Gay, "Writing .nl Files"), text and binary."""

from solvers.formats.nl.reader import read_annotations, read_problem

__all__ = ["read_annotations", "read_problem"]
