import pytest

from solvers.aster import deck
from structural import InputError
from studies import load_case, write_deck
from studies.analyses.write_deck import claim_deck_folder
from studies.results.jobs import Status, write_status

TINY = load_case(
    "khufu", ["monument.base=60", "monument.height=38", "ramps.layout=none", "stages.lifts=1", "mesh.size=30"]
)


def test_resuming_replaces_no_deck_where_there_is_nothing_to_resume(tmp_path):
    (tmp_path / "deck").mkdir()
    write_status(tmp_path, "converge", Status())
    with pytest.raises(InputError, match="already holds deck"):
        claim_deck_folder(TINY, tmp_path, "run", "tiny", overwrite=False, resume=True)
    assert claim_deck_folder(TINY, tmp_path, "converge", "tiny", overwrite=False, resume=True) == tmp_path


def test_a_deck_that_cannot_be_finished_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    def full_disk(*arguments, **values):
        raise OSError("No space left on device")

    earlier = write_deck(TINY, tmp_path / "old")
    before = {path.name: path.read_bytes() for path in earlier.iterdir()}
    monkeypatch.setattr(deck, "_fill", full_disk)
    for name in ("old", "new"):
        with pytest.raises(OSError, match="No space"):
            write_deck(TINY, tmp_path / name, overwrite=True)
    assert {path.name: path.read_bytes() for path in earlier.iterdir()} == before
    assert not (tmp_path / "new/deck").exists()
