from dataclasses import replace

from solvers.cli.summary import echo_result
from solvers.formats.findings import Change, Conflict, Relaxation
from solvers.formats.results import Alternative, Result

NOTHING = Result(
    status="infeasible",
    sense="min",
    objective=None,
    bound=None,
    max_violation=None,
    seconds=1,
    variables={},
    variable_count=2,
    constraint_count=1,
)


def lines(capsys):
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_an_infeasible_model_gets_its_conflict_and_least_relaxation(capsys):
    conflict = Conflict(("load[3]",), ("p",), ("upper",), irreducible=True)
    relaxation = Relaxation((Change("constraint", "load[3]", "lower", 900, 310, 590),), least=True)
    echo_result(replace(NOTHING, conflict=conflict, relaxation=relaxation))
    assert lines(capsys)[5:-1] == [
        "Conflict: these cannot hold together; without any one of them, the rest can",
        "constraint load[3]",
        "upper bound of p",
        "",
        "The least relaxation that gives a solution",
        "constraint load[3] lower side from 900 to 310 by 590",
    ]


def test_alternatives_are_listed_with_what_sets_them_apart(capsys):
    alternatives = (Alternative(5, {"a": 1, "b": 0}), Alternative(6, {"a": 1 + 1e-9, "b": 1}))
    echo_result(replace(NOTHING, status="feasible", objective=5, reason="stall", alternatives=alternatives))
    shown = lines(capsys)
    assert shown[-3:-1] == ["1 5", "2 6 b"]
    assert "The search ended when its best solution had stood for long enough" in shown
