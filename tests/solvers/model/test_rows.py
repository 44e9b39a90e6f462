import numpy as np

from solvers.model.rows import Rows


def test_rows_of_different_widths_are_stacked_and_selected_with_their_bounds():
    narrow = Rows.one(np.array([0]), np.array([2.0]), lower=1)
    wide = Rows.one(np.array([0, 2]), np.array([3.0, 4.0]), upper=5)
    rows = Rows.stack([narrow, Rows.none(), wide], width=4)
    assert rows.matrix.toarray().tolist() == [[2, 0, 0, 0], [3, 0, 4, 0]]
    last = rows[np.array([False, True])]
    assert (len(last), last.lower.tolist(), last.upper.tolist()) == (1, [-np.inf], [5])
