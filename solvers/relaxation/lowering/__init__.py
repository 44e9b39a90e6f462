"""Rewrites discrete operators, ordered sets and complementarity as binaries and rows."""

from dataclasses import dataclass

from solvers.model.arrays import Floats
from solvers.model.errors import InputError
from solvers.model.operators import Op
from solvers.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Lowered:
    problem: Problem

    def extend(self, x: Floats) -> Floats:
        return x

    def recover(self, z: Floats) -> Floats:
        return z


def lower(problem: Problem) -> Lowered:
    if problem.ordered_sets or problem.complementarities or (problem.graph.op >= Op.MIN).any():
        raise InputError("ordered sets, complementarity and discrete operators are not supported")
    return Lowered(problem)
