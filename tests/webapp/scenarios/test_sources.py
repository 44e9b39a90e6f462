import json

import pytest

from solvers.service import InputError
from webapp.scenarios.sources import text_of, with_text
from webapp.scenarios.sweeps import evenly_spaced

TEXT = "unit;cost in €\nKessel Süd;20\n"
NOTEBOOK = {
    "nbformat": 4,
    "cells": [
        {"cell_type": "markdown", "source": ["# Tanks"]},
        {"cell_type": "code", "source": ["cap = 100\n", "cap"], "outputs": ["100"], "execution_count": 1},
        {"cell_type": "code", "source": "print(1)\n", "outputs": ["1"], "execution_count": 2},
    ],
}


def stored(folder, name, data):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_an_edited_file_keeps_its_encoding_and_line_ends(tmp_path, encoding, line_end):
    def saved(text):
        return text.replace("\n", line_end).encode(encoding)

    path = stored(tmp_path, "units.csv", saved(TEXT))
    assert text_of(path) == TEXT
    assert with_text(path, TEXT.replace("20", "25")) == saved(TEXT.replace("20", "25"))


def test_a_character_that_the_encoding_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match="cp1252, has no character 'Ω'"):
        with_text(stored(tmp_path, "units.csv", TEXT.encode("cp1252")), "Ω")


@pytest.mark.parametrize("data", [b"PK\x03\x04\x00\x00", b"1,2\n" * 300_000], ids=["binary", "large"])
def test_a_binary_or_large_file_is_not_edited(tmp_path, data):
    path = stored(tmp_path, "data", data)
    assert text_of(path) is None
    with pytest.raises(InputError, match="replace it instead"):
        with_text(path, "")


def test_a_notebook_is_edited_as_its_code_and_keeps_its_other_cells(tmp_path):
    path = stored(tmp_path, "tanks.ipynb", json.dumps(NOTEBOOK).encode())
    assert text_of(path) == "# %% Cell 2\ncap = 100\ncap\n\n# %% Cell 3\nprint(1)\n\n"
    heading, changed, unchanged = json.loads(with_text(path, text_of(path).replace("100", "180")))["cells"]
    assert (changed["source"], changed["outputs"]) == (["cap = 180\n", "cap"], [])
    assert [heading, unchanged] == NOTEBOOK["cells"][::2]


@pytest.mark.parametrize("text", ["lost = 1\n# %% Cell 2\n", "# %% Cell 1\nlost = 1", "# %% Cell 2\na\n# %% Cell 2\nb"])
def test_code_that_has_no_cell_to_go_to_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="keep the lines"):
        with_text(stored(tmp_path, "tanks.ipynb", json.dumps(NOTEBOOK).encode()), text)


def test_a_range_has_the_values_that_one_would_type():
    assert evenly_spaced(-0.1, 0.4, 6) == [-0.1, 0, 0.1, 0.2, 0.3, 0.4]
    assert evenly_spaced(3e-12, 1e-12, 3) == [3e-12, 2e-12, 1e-12]
