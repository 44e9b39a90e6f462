import pytest

from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.pipeline.plan import idle_settings, plan


def test_a_preset_divides_its_share_among_its_stages():
    stages = plan(Options(pipeline="undercover, iterative-rounding:3,auto:2")).stages
    assert [stage.name for stage in stages] == ["undercover", "feasibility-rounding", "improvement-rounding", "auto"]
    assert (stages[0].share, stages[1].share + stages[2].share, stages[3].share) == pytest.approx((1, 3, 2))


def test_settings_take_text_and_the_papers_spelling():
    params = plan(Options(settings={"recipe.kmax": "30", "recipe.bound-cont": "yes", "recipe.epsilon": 1e-4})).params
    assert (params["recipe"].kmax, params["recipe"].bound_cont, params["recipe"].epsilon) == (30, True, 1e-4)


@pytest.mark.parametrize(
    ("pipeline", "settings", "engine"),
    [("recipe", {}, "cyipopt"), ("auto", {}, "fastest"), ("recipe", {"nlp.engine": "filtersqp"}, "filtersqp")],
)
def test_the_engine_follows_the_pipeline_unless_it_is_set(pipeline, settings, engine):
    assert plan(Options(pipeline=pipeline, settings=settings)).engine == engine


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pipeline": "recipy"}, "no heuristic or preset 'recipy'"),
        ({"pipeline": ""}, "no heuristic or preset ''"),
        ({"pipeline": "recipe:0"}, "share of recipe must be a positive number"),
        ({"settings": {"kmax": 3}}, "write OWNER.NAME"),
        ({"settings": {"recipe.k": 3}}, "recipe has no parameter 'k'"),
        ({"settings": {"recipe.kmax": 2.5}}, "must be a whole number, at least 1"),
        ({"settings": {"recipe.kmax": 0}}, "must be a whole number, at least 1"),
        ({"settings": {"recipe.epsilon": "nan"}}, "must be a number"),
        ({"settings": {"recipe.bound_int": "maybe"}}, "must be true or false"),
        ({"settings": {"nlp.engine": "knitro"}}, "must be one of"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 100_000}, "workers"),
    ],
)
def test_a_wrong_option_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        plan(Options(**options))


@pytest.mark.parametrize(
    ("pipeline", "settings", "idle"),
    [
        ("auto", {"recipe.kmax": 30, "root-bound.rounds": 1}, ["recipe.kmax", "root-bound.rounds"]),
        ("auto", {"flips.swaps": 0, "undercover.nodes": 9, "auto.annealing": False, "nlp.engine": "cyipopt"}, []),
        ("auto", {"auto.flips": False, "flips.swaps": 0}, ["flips.swaps"]),
        ("auto,recipe", {"recipe.kmax": 30, "root-bound.rounds": 1, "flips.swaps": 0}, []),
        ("recipe", {"auto.flips": False, "flips.swaps": 0}, ["auto.flips", "flips.swaps"]),
        ("local-branching", {"recipe.kmax": 30, "interior-rounding.h": 2, "undercover.nodes": 9}, ["undercover.nodes"]),
        ("feasibility-rounding", {"recipe.kmax": 30}, ["recipe.kmax"]),
        ("iterative-rounding", {"feasibility-rounding.h": 2, "improvement-rounding.k": 3}, []),
    ],
)
def test_a_setting_is_idle_unless_a_stage_or_one_of_its_helpers_reads_it(pipeline, settings, idle):
    warnings = idle_settings(Options(pipeline=pipeline, settings=settings))
    assert [key for key in settings if any(f" {key} " in warning for warning in warnings)] == idle
