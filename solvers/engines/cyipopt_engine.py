"""Ipopt through cyipopt, on the free variables and the kept rows only."""

import numpy as np

from solvers.engines.ipopt_options import ipopt_options, ipopt_status
from solvers.engines.nlp import Effort, Nlp, NlpResult
from solvers.engines.watchdog import sign_of_life, watched
from solvers.model.arrays import Floats, Indices
from solvers.model.derivatives import Derivatives

CYIPOPT_FAULT: str | None = None
"""Why cyipopt cannot be loaded. It has no wheels for some platforms and versions of Python."""
try:
    import cyipopt
except ImportError as error:
    CYIPOPT_FAULT = str(error)


class CyipoptEngine:
    def __init__(self, derivatives: Derivatives) -> None:
        self._derivatives = derivatives

    def solve(self, nlp: Nlp, start: Floats, effort: Effort) -> NlpResult:
        callbacks = _Callbacks(self._derivatives, nlp, start)
        free = callbacks.free
        solver = cyipopt.Problem(
            n=len(free),
            m=len(nlp.nonlinear) + len(nlp.linear),
            problem_obj=callbacks,
            lb=nlp.lower[free],
            ub=nlp.upper[free],
            cl=np.concatenate([nlp.nonlinear_lower, nlp.linear.lower]),
            cu=np.concatenate([nlp.nonlinear_upper, nlp.linear.upper]),
        )
        for name, value in ipopt_options(effort).items():
            solver.add_option(name, value)
        with np.errstate(all="ignore"), watched(0):
            answer, info = solver.solve(callbacks.x[free])
        solver.close()
        return NlpResult(ipopt_status(info["status"]), callbacks.whole(answer))


class _Callbacks:
    """The methods that cyipopt calls, under its names. It sees the nonlinear rows first."""

    def __init__(self, derivatives: Derivatives, nlp: Nlp, start: Floats) -> None:
        self._derivatives, self._nlp = derivatives, nlp
        self.x = np.clip(start, nlp.lower, nlp.upper)
        movable = nlp.lower < nlp.upper
        # cyipopt needs a variable. Given only a fixed one, Ipopt says whether the rows hold.
        self.free = np.flatnonzero(movable) if movable.any() else np.array([0])
        column, row = _positions(self.free, len(start)), _positions(nlp.nonlinear, len(derivatives.rows))

        pattern, linear = derivatives.jacobian_pattern.tocoo(), nlp.linear.matrix[:, self.free].tocoo()
        self._jacobian_entries = kept = np.flatnonzero((row[pattern.row] >= 0) & (column[pattern.col] >= 0))
        # Ipopt refuses rows without any entry, as of x / x, so those get a zero.
        padding = np.zeros(int(len(nlp.nonlinear) + len(nlp.linear) > 0 and len(kept) + linear.nnz == 0), dtype=int)
        self._constant_entries = np.concatenate([linear.data, padding])
        self._jacobian_structure = (
            np.concatenate([row[pattern.row[kept]], linear.row + len(nlp.nonlinear), padding]),
            np.concatenate([column[pattern.col[kept]], linear.col, padding]),
        )

        pattern = derivatives.hessian_pattern.tocoo()
        self._hessian_entries = kept = np.flatnonzero((column[pattern.row] >= 0) & (column[pattern.col] >= 0))
        # Ipopt adds up repeated entries. It needs at least one, or cyipopt takes the Hessian for dense.
        diagonal = np.union1d(np.flatnonzero(nlp.objective.squares[self.free]), [0])
        self._diagonal_entries = 2 * nlp.objective.squares[self.free][diagonal]
        self._hessian_structure = (
            np.concatenate([column[pattern.row[kept]], diagonal]),
            np.concatenate([column[pattern.col[kept]], diagonal]),
        )
        self._multipliers = np.zeros(len(derivatives.rows))

    def whole(self, free_values: Floats) -> Floats:
        self.x[self.free] = free_values
        return self.x

    def intermediate(self, *_: float) -> bool:
        sign_of_life()
        return True

    def objective(self, free_values: Floats) -> float:
        x, objective = self.whole(free_values), self._nlp.objective
        own = objective.weight * self._derivatives.values(x)[0][0] if objective.weight else 0.0
        return float(own + (objective.linear + objective.squares * x) @ x)

    def gradient(self, free_values: Floats) -> Floats:
        x, objective = self.whole(free_values), self._nlp.objective
        own = objective.weight * self._derivatives.slopes(x)[0] if objective.weight else 0.0
        return (own + objective.linear + 2 * objective.squares * x)[self.free]

    def constraints(self, free_values: Floats) -> Floats:
        x = self.whole(free_values)
        return np.concatenate([self._derivatives.values(x)[1][self._nlp.nonlinear], self._nlp.linear.matrix @ x])

    def jacobian(self, free_values: Floats) -> Floats:
        entries = self._derivatives.slopes(self.whole(free_values))[1]
        return np.concatenate([entries[self._jacobian_entries], self._constant_entries])

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        return self._jacobian_structure

    def hessian(self, free_values: Floats, multipliers: Floats, scale: float) -> Floats:
        self._multipliers[self._nlp.nonlinear] = multipliers[: len(self._nlp.nonlinear)]
        weight = scale * self._nlp.objective.weight
        [entries] = self._derivatives.hessian(self.whole(free_values), weight, self._multipliers)
        return np.concatenate([entries[self._hessian_entries], scale * self._diagonal_entries])

    def hessianstructure(self) -> tuple[Indices, Indices]:
        return self._hessian_structure


def _positions(chosen: Indices, size: int) -> Indices:
    """Each index's place among the chosen ones, or -1."""
    positions = np.full(size, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions
