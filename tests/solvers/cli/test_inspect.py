from tests.solvers.model_files import contradiction, written


def test_inspect_shows_the_facts_the_picture_and_the_warnings(incumbent, tmp_path):
    ran = incumbent("inspect", written(contradiction(), tmp_path))
    assert "MIQCQP, maximise" in ran.stdout
    assert "  ##\n  oo\n" in ran.stdout
    assert "Warning: The constraints contradict one another" in ran.stdout
