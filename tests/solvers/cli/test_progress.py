from solvers.cli.progress import display
from solvers.search.events import Bound, Incumbent, Withdrawal


def incumbent(seconds, objective):
    return Incumbent(seconds=seconds, objective=objective, heuristic="recipe", max_violation=0, values=[])


def test_a_withdrawn_bound_and_its_gap_leave_the_display(capsys):
    with display(60) as show:
        show(Bound(seconds=1, bound=8))
        show(incumbent(2, 10))
        show(Withdrawal(seconds=3))
        show(incumbent(4, 7))
    assert [line.split() for line in capsys.readouterr().out.splitlines()[2:]] == [
        ["2.00", "10", "8", "20.00%", "recipe"],
        ["3.00", "10", "none", "none"],
        ["4.00", "7", "none", "none", "recipe"],
    ]
