import csv
import json
import math

import pandas as pd
import pytest

from structural import InputError
from studies.io.folders import claim_folder, replacing, write_csv, write_json, write_text


def test_runs_started_together_get_folders_of_their_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {claim_folder(None, "khufu", ["summary.json"]).resolve() for _ in range(5)}
    assert len(folders) == 5
    assert folders == set(tmp_path.glob("results/khufu-*"))


def test_a_named_folder_is_made_with_its_parents(tmp_path):
    assert claim_folder(str(tmp_path / "a" / "b"), "khufu", []).is_dir()


def test_only_a_clash_of_names_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text("earlier")
    assert claim_folder(tmp_path, "khufu", ["convergence.csv"]) == tmp_path
    with pytest.raises(InputError, match=r"already holds summary\.json.*--overwrite"):
        claim_folder(tmp_path, "khufu", ["stages.csv", "summary.json"])
    assert claim_folder(tmp_path, "khufu", ["summary.json"], overwrite=True) == tmp_path
    assert (tmp_path / "summary.json").read_text() == "earlier"


@pytest.mark.parametrize("out", ["results", "results/below", None, "dangling"])
def test_something_in_the_folders_way_is_named(tmp_path, monkeypatch, out):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").write_text("notes")
    (tmp_path / "dangling").symlink_to("nowhere")
    with pytest.raises(InputError, match=f"{out or 'results'}.*--out"):
        claim_folder(out, "khufu", [], overwrite=True)
    assert (tmp_path / "results").read_text() == "notes"


def test_an_interrupted_write_leaves_the_earlier_file_and_no_litter(tmp_path):
    path = tmp_path / "stage.vtu"
    path.write_text("whole")

    def write_half():
        with replacing(path) as scratch:
            assert scratch.suffix == ".vtu"
            scratch.write_text("ha")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "whole"


def test_text_is_utf8_with_unix_line_ends(tmp_path):
    write_text(tmp_path / "note", "ν\n")
    assert (tmp_path / "note").read_bytes() == b"\xce\xbd\n"


def test_json_is_strict(tmp_path):
    path = tmp_path / "summary.json"
    write_json(path, {"order": None})
    with pytest.raises(ValueError, match="JSON compliant"):
        write_json(path, {"order": math.nan})
    assert json.loads(path.read_text()) == {"order": None}


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_text_in_a_csv_is_no_formula_and_numbers_stay_numbers(tmp_path, kind):
    probes = pd.Series(["=1+1", "-x", "King's, east"], dtype=kind)
    table = pd.DataFrame({"@probe": probes, "z": [-1.5, 0.0, 2.0]})
    write_csv(tmp_path / "probes.csv", table)
    assert list(csv.reader((tmp_path / "probes.csv").read_text().splitlines())) == [
        ["'@probe", "z"],
        ["'=1+1", "-1.5"],
        ["'-x", "0.0"],
        ["King's, east", "2.0"],
    ]
    assert table["@probe"][0] == "=1+1"
