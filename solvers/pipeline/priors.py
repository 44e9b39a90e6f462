"""What `auto` expects of each method from the problem's structure, before it has seen any of them work."""

from solvers.search.state import Search
from solvers.search.structure import Structure

INGREDIENTS = (
    "nlp-dive",
    "mpec-penalty",
    "linearisation",
    "outer-approximation",
    "annealing",
    "multistart",
    "flips",
    "outer-lns",
    "tangent-lns",
    "cover-lns",
    "dive-lns",
    "undercover",
    "guided-dive",
)


def priors(search: Search, worker: int) -> dict[str, float]:
    """Weights for the share of the time, in the order in which the methods get their first turn."""
    structure = search.shared(Structure)
    if not structure.integers:
        weights = {"multistart": 2.0, "guided-dive": 3.0, "cover-lns": 0.3}
    elif structure.is_tight:
        weights = {
            "outer-approximation": 3.0,
            "nlp-dive": 0.7,
            "outer-lns": 3.0,
            "dive-lns": 0.3,
            "flips": 0.3,
            "guided-dive": 0.3,
        }
    else:
        weights = {
            "nlp-dive": 1.0,
            "outer-approximation": 1.0,
            "linearisation": 0.7,
            "cover-lns": 1.0 if structure.is_bilinear else 0.3,
            "tangent-lns": 1.0,
            "outer-lns": 1.0,
            "dive-lns": 1.0,
            "flips": 0.7,
            "mpec-penalty": 0.4,
            "multistart": 0.4,
            "undercover": 0.3,
            "guided-dive": 0.7,
        }
    if structure.integers >= 4 * structure.continuous:
        weights = {"annealing": 0.5 if structure.continuous else 2.0} | weights
    return weights
