"""Takes a solution from a run's page back to Pyomo."""

from pyomo.util.infeasible import find_infeasible_bounds, find_infeasible_constraints


def download(page, name, folder):
    page.locator("#downloads summary").click()
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    started.value.save_as(folder / name)
    return folder / name


def assert_feasible(split):
    assert not list(find_infeasible_constraints(split, tol=1e-3))
    assert not list(find_infeasible_bounds(split, tol=1e-6))
    assert all(variable.value in (0, 1) for variable in split.take.values())
