from itertools import product

import numpy as np
import pytest

from solvers.blocks.nlp.engine_choice import FASTEST
from solvers.blocks.nlp.local_solve import may_regularise
from solvers.blocks.subproblems.catalogues import catalogues
from solvers.heuristics import catalogue_dive
from solvers.search.heuristic import DoesNotApplyError
from tests.solvers.networks import COSTS, HEAD, LENGTHS, SIZES, pipeline
from tests.solvers.paper_models import plants
from tests.solvers.solving import search_of


def test_each_pipe_has_its_list_in_ascending_order():
    search, _ = search_of(pipeline())
    found = catalogues(search)
    assert len(found) == len(LENGTHS)
    for each in found:
        assert each.values == pytest.approx(sorted(SIZES)[-len(each.values) :])


def test_the_dive_finds_the_cheapest_sizes():
    choices = map(list, product(range(len(SIZES)), repeat=len(LENGTHS)))
    cheapest = min(LENGTHS @ COSTS[each] for each in choices if LENGTHS @ SIZES[each] ** -2.0 <= HEAD)
    search, budget = search_of(pipeline())
    for _ in zip(range(500), catalogue_dive.run(search, budget, catalogue_dive.Params()), strict=False):
        if np.isclose(search.in_user_terms(search.objective), cheapest):
            break
    assert search.in_user_terms(search.objective) == pytest.approx(cheapest)


def test_only_models_without_lists_get_regularised_solves():
    searches = [search_of(model())[0] for model in (pipeline, plants)]
    for search in searches:
        search.engine = FASTEST
    assert [may_regularise(search) for search in searches] == [False, True]


def test_it_does_not_apply_without_lists():
    with pytest.raises(DoesNotApplyError):
        next(catalogue_dive.run(*search_of(plants()), catalogue_dive.Params()))
