import shlex

from solvers.cli.solve import solve
from solvers.pipeline.catalog import catalog, command_line, validate
from solvers.pipeline.options import Options


def test_every_entry_of_the_catalog_is_accepted_with_its_defaults():
    known = catalog()
    settings = {f"{each.name}.{p.name}": p.default for each in known.heuristics for p in each.parameters}
    names = [each.name for each in (*known.presets, *known.heuristics)]
    assert {"auto", "recipe", "recipe.kmax"} <= {*names, *settings}
    validate(Options(pipeline=",".join(names), settings=settings))


def test_the_command_line_parses_back_to_the_same_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = ["my model's.py", "-data.dat"]
    for name in files:
        (tmp_path / name).touch()
    options = Options(pipeline="recipe:1,auto:3", time_limit=1234567.5, workers=2, settings={"recipe.kmax": 30})
    words = shlex.split(command_line(files, options, objective="cost[a b]"))
    parsed = solve.make_context("solve", words[2:]).params
    assert words[:2] == ["incumbent", "solve"]
    assert [path.name for path in parsed["files"]] == files
    assert (parsed["pipeline"], parsed["time_limit"], parsed["workers"]) == (options.pipeline, 1234567.5, 2)
    assert (parsed["settings"], parsed["objective"], parsed["model"]) == (("recipe.kmax=30",), "cost[a b]", None)
