"""Ipopt's settings and return codes, for both of the builds that run it."""

from solvers.engines.nlp import Effort, NlpStatus

_ALWAYS: dict[str, str | int | float] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or a stray ipopt.opt overrides all of this
    "check_derivatives_for_naninf": "yes",  # an infinite entry crashes MUMPS
    "bound_relax_factor": 0.0,
    "tol": 1e-7,
    "constr_viol_tol": 1e-7,
    "acceptable_tol": 1e-4,
    "acceptable_constr_viol_tol": 5e-7,
    "acceptable_iter": 5,
    "linear_solver": "mumps",
    # QAMD. Left to choose, MUMPS takes the METIS 4 in CasADi's wheel, whose licence forbids commercial use.
    "mumps_pivot_order": 6,
    # MUMPS's defaults suit large systems. On the usual ones its analysis and scaling cost more than the factors.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}

_WARM: dict[str, str | int | float] = {"bound_push": 1e-4, "bound_frac": 1e-4, "mu_init": 1e-3}


def ipopt_options(effort: Effort) -> dict[str, str | int | float]:
    """Ipopt insists on exact built-in types and on a positive time."""
    options = _ALWAYS | {"max_iter": int(effort.iterations), "max_wall_time": float(max(effort.seconds, 1e-3))}
    options["expect_infeasible_problem"] = "no" if effort.expect_feasible else "yes"
    options["perturb_always_cd"] = "yes" if effort.regularised else "no"
    if effort.warm:
        options |= _WARM
    if effort.barrier:
        barrier = float(effort.barrier)
        options |= {"mu_target": barrier, "mu_init": max(barrier, 0.1)}
    return options


def ipopt_status(code: int) -> NlpStatus:
    match code:
        case 0 | 1 | 3 | 6:
            return NlpStatus.SOLVED
        case 2:
            return NlpStatus.INFEASIBLE
        case 4:
            return NlpStatus.DIVERGED
        case 5 | -1 | -4 | -5:
            return NlpStatus.LIMIT
    return NlpStatus.FAILED
