from functools import partial

import pytest


@pytest.fixture
def seked(command_line):
    """Run `seked paper` in an empty folder; return status, output, errors."""
    return partial(command_line, "paper", "--out", "out")


def line(output, start):
    return next(text.split() for text in output.splitlines() if text.strip().startswith(start))


def test_a_claim_shows_both_values_its_verdict_and_the_reason(seked):
    status, output, _ = seked("t1-018")
    assert status == 0
    assert "Follows with a reading (1)" in output
    assert "g = 9.8 m/s²" in output
    assert line(output, "T1-018")[:5] == ["T1-018", "pullers", "25", "25", "26"]


@pytest.mark.parametrize("name", ["T1", "Table 1", "table1", "1", "T1,T1-001"])
def test_a_table_goes_by_several_names(seked, name):
    assert line(seked(name)[1], "All") == ["All", "20", "3", "-", "-", "1", "-", "-", "24"]


def test_a_claim_that_was_not_computed_names_its_option(seked):
    output = seked("T4-003", "TXT-123")[1]
    assert "Add --fea." in output
    assert "Add --courses FILE." in output


def test_the_tally_tells_interpolated_and_uncomputed_numbers_apart(seked):
    output = seked("TXT-077", "TXT-079", "TS9.1-006", "T1-018", "TXT-111", "T4-003")[1]
    assert "Interpolated (3)" in output
    assert (
        "Computed 4 of 6 numbers: follows-with-reading 1, interpolated 3. "
        "Not computed: underspecified 1, needs-solver 1."
    ) in " ".join(output.split())


def test_files_are_replaced_only_when_asked(seked):
    assert [seked("T1")[0], seked("T2")[0], seked("T2", "--overwrite")[0]] == [0, 2, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["T3-24"], "Did you mean 'T3-024'?"),
        ([","], "There is no claim"),
        (["--seed", "-1"], "seed"),
        (["--courses", "absent.csv"], "does not exist"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(seked, tmp_path, arguments, message):
    status, _, errors = seked(*arguments)
    assert status == 2
    assert message in errors
    assert not (tmp_path / "out").exists()
