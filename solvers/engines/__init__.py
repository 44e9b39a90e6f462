"""HiGHS and the local NLP solvers, behind small interfaces that keep their quirks out of the search."""
