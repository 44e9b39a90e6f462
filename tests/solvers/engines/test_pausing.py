import pytest

from solvers.engines.pausing import Pausable


@pytest.mark.parametrize("error", [ValueError, SystemExit])
def test_whatever_ends_the_work_is_raised_where_it_was_resumed(error):
    def work():
        thread.pause()
        raise error

    thread = Pausable(work)
    thread.resume()
    with pytest.raises(error):
        thread.resume()
