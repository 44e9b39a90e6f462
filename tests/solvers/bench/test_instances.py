import pytest

from solvers.bench.instances import read_instances, select
from solvers.model.errors import InputError


@pytest.fixture
def instances(tmp_path):
    (tmp_path / "instances.csv").write_text(
        "name,sets,sense,best_known\na,old core,min,1.5\nb,new core,max,\nc,new,min,2\n"
    )
    return read_instances(tmp_path)


def test_a_blank_value_is_unknown(instances):
    assert [(each.best_known, each.dual_bound) for each in instances] == [(1.5, None), (None, None), (2, None)]


@pytest.mark.parametrize(
    ("filters", "names"),
    [({}, "abc"), ({"sets": ["core"]}, "ab"), ({"sets": ["new"], "without": ["core"]}, "c"), ({"names": ["b"]}, "b")],
)
def test_filters(instances, filters, names):
    assert "".join(each.name for each in select(instances, **filters)) == names


@pytest.mark.parametrize("filters", [{"without": ["cor"]}, {"names": ["a", "d"]}, {"sets": ["old"], "names": ["c"]}])
def test_a_mistyped_or_empty_selection_is_refused(instances, filters):
    with pytest.raises(InputError, match="no instance"):
        select(instances, **filters)


def test_a_bad_number_is_refused_with_its_line(tmp_path):
    (tmp_path / "instances.csv").write_text("name,sense,best_known\na,min,1\nb,min,many\n")
    with pytest.raises(InputError, match=r"line 3: .*many"):
        read_instances(tmp_path)
