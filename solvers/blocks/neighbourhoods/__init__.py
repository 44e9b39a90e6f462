"""Regions around a solution, and the loop of a large neighbourhood search."""
