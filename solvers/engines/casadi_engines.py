"""The NLP solvers that come with CasADi: its build of Ipopt, and Uno's filterSQP. Both evaluate without Python."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import casadi
import numpy as np

from solvers.engines.ipopt_options import ipopt_options
from solvers.engines.nlp import Effort, Nlp, NlpResult, NlpStatus
from solvers.engines.watchdog import sign_of_life, watched
from solvers.model.arrays import Floats
from solvers.model.derivatives import Derivatives
from solvers.model.symbolic import to_casadi, to_column

Watch: TypeAlias = Callable[[Callable[[], Floats]], bool]
"""Called after each iteration with a function that gives the iterate. Returns True to end the solve."""

_QUIET = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "calc_lam_x": False,
    "calc_f": False,
    "calc_g": False,
}

_STATUS_WORDS = (
    ("Infeasible_Problem", NlpStatus.INFEASIBLE),
    ("infeasible", NlpStatus.INFEASIBLE),
    ("Diverging", NlpStatus.DIVERGED),
    ("nbounded", NlpStatus.DIVERGED),
    ("Maximum", NlpStatus.LIMIT),
    ("limit", NlpStatus.LIMIT),
    ("Too_Small", NlpStatus.SOLVED),
)


def warm_up() -> None:
    for plugin in ("ipopt", "uno"):
        casadi.has_nlpsol(plugin)


class CasadiIpoptEngine:
    def __init__(self, derivatives: Derivatives, *, adaptive: bool = False) -> None:
        """The adaptive barrier fails more often than the monotone one, but on other problems."""
        self._derivatives = derivatives
        self._barrier = {"mu_strategy": "adaptive", "mu_oracle": "probing"} if adaptive else {}

    def solve(self, nlp: Nlp, start: Floats, effort: Effort, watch: Watch | None = None) -> NlpResult:
        # CasADi does this check itself, and Ipopt's then reads values that were never written, and crashes.
        options = ipopt_options(effort) | self._barrier | {"check_derivatives_for_naninf": "no"}
        return _Restriction(self._derivatives, nlp, start).solve("ipopt", options, effort.seconds, watch)


class FilterSqpEngine:
    """An active-set method: very fast from a nearby solution of a small problem, and slow on a large one."""

    def __init__(self, derivatives: Derivatives) -> None:
        self._derivatives = derivatives

    def solve(self, nlp: Nlp, start: Floats, effort: Effort) -> NlpResult:
        if not (nlp.lower < nlp.upper).any():
            # Uno fails without a variable, and Ipopt says whether the rows hold.
            return CasadiIpoptEngine(self._derivatives).solve(nlp, start, effort)
        options = {
            "preset": "filtersqp",
            "logger": "SILENT",
            "max_iterations": min(effort.iterations, 100),
            "time_limit": float(max(effort.seconds, 1e-3)),
            "primal_tolerance": 1e-7,
        }
        return _Restriction(self._derivatives, nlp, start).solve("uno", options, effort.seconds)


class _Restriction:
    """The NLP in its free variables, as thin wrappers around the whole problem's derivatives."""

    def __init__(self, derivatives: Derivatives, nlp: Nlp, start: Floats) -> None:
        self._derivatives, self._nlp = derivatives, nlp
        self._point = np.clip(start, nlp.lower, nlp.upper)
        self._free = np.flatnonzero(nlp.lower < nlp.upper)
        self._columns, self._rows = self._free.tolist(), nlp.nonlinear.tolist()
        self._u, self._none = casadi.MX.sym("u", len(self._free)), casadi.MX.sym("p", 0)
        self._x = casadi.MX(to_column(self._point))
        self._x.nz[self._columns] = self._u
        self._matrix = to_casadi(nlp.linear.matrix[:, self._free])
        self._linear = to_column(nlp.objective.linear[self._free])
        self._squares = casadi.sparsify(to_column(nlp.objective.squares[self._free]))

    def solve(self, plugin: str, options: dict[str, Any], seconds: float, watch: Watch | None = None) -> NlpResult:
        nlp, (f, g) = self._nlp, self._values()
        # Ipopt's interface wants a place for each value beside its derivative, and never reads it.
        outputs = slice(0 if plugin == "ipopt" else 1, None)
        gradient, jacobian = [casadi.MX(1, 1), self._gradient()], [casadi.MX(*g.shape), self._jacobian()]
        functions = {
            "nlp_grad_f": casadi.Function("nlp_grad_f", [self._u, self._none], gradient[outputs]),
            "nlp_jac_g": casadi.Function("nlp_jac_g", [self._u, self._none], jacobian[outputs]),
            "nlp_hess_l": self._hessian(g),
        }
        settings = _QUIET | {"cache": functions, plugin: options, "no_nlp_grad": plugin == "ipopt"}
        if watch:
            settings["iteration_callback"] = _Callback(len(self._free), partial(self._on_iterate, watch))
        fixed_part = nlp.linear.matrix @ np.where(nlp.lower < nlp.upper, 0.0, self._point)
        try:
            solver = casadi.nlpsol("nlp", plugin, {"x": self._u, "p": self._none, "f": f, "g": g}, settings)
            with watched(0 if watch else seconds):
                answer = solver(
                    x0=to_column(self._point[self._free]),
                    lbx=to_column(nlp.lower[self._free]),
                    ubx=to_column(nlp.upper[self._free]),
                    lbg=to_column(np.concatenate([nlp.nonlinear_lower, nlp.linear.lower - fixed_part])),
                    ubg=to_column(np.concatenate([nlp.nonlinear_upper, nlp.linear.upper - fixed_part])),
                )
        except RuntimeError:  # CasADi's one error type, whatever went wrong in the plugin
            return NlpResult(NlpStatus.FAILED, self._point)
        return NlpResult(_status(solver.stats()), self._moved_to(answer["x"]))

    def _on_iterate(self, watch: Watch, u: Any) -> bool:
        should_end = watch(lambda: self._moved_to(u))
        sign_of_life()
        return should_end

    def _moved_to(self, u: Any) -> Floats:
        point = self._point.copy()
        point[self._free] = u.nonzeros()
        return point

    def _values(self) -> tuple[Any, Any]:
        f, g = self._derivatives.values.function(self._x)
        own = self._nlp.objective.weight * f + casadi.dot(self._linear + self._squares * self._u, self._u)
        return own, casadi.densify(casadi.vertcat(g[self._rows, :], casadi.mtimes(self._matrix, self._u)))

    def _gradient(self) -> Any:
        own = self._nlp.objective.weight * self._derivatives.slopes.function(self._x)[0][self._columns]
        return casadi.densify(own + self._linear + 2 * self._squares * self._u)

    def _jacobian(self) -> Any:
        nonlinear = self._derivatives.slopes.function(self._x)[1][self._columns, self._rows].T
        return casadi.vertcat(nonlinear, self._matrix)

    def _hessian(self, g: Any) -> Any:
        scale, multipliers = casadi.MX.sym("scale"), casadi.MX.sym("multipliers", g.size1())
        spread = casadi.MX.zeros(len(self._derivatives.rows))
        if self._rows:
            spread.nz[self._rows] = multipliers[: len(self._rows)]
        whole = self._derivatives.hessian.function(self._x, scale * self._nlp.objective.weight, spread)
        hessian = whole[self._columns, self._columns] + scale * casadi.diag(2 * self._squares)
        return casadi.Function("nlp_hess_l", [self._u, self._none, scale, multipliers], [hessian])


class _Callback(casadi.Callback):  # type: ignore[misc]
    """Takes a solver's outputs, of which it wants only the first: the point."""

    def __init__(self, width: int, on_point: Callable[[Any], bool]) -> None:
        super().__init__()
        self._width, self._on_point = width, on_point
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity.dense(self._width) if index == 0 else casadi.Sparsity(0, 0)

    def eval(self, outputs: list[Any]) -> list[int]:
        return [int(self._on_point(outputs[0]))]


def _status(stats: dict[str, Any]) -> NlpStatus:
    if stats["success"]:
        return NlpStatus.SOLVED
    return next((status for word, status in _STATUS_WORDS if word in stats["return_status"]), NlpStatus.FAILED)
