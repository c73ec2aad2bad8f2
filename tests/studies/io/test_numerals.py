import pytest

from studies.io.numerals import proven_marks, readings


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("12", {12}),
        ("0,125", {0.125}),
        (".5", {0.5}),
        ("1,234.5", {1234.5}),
        ("1.234,5", {1234.5}),
        ("1\u202f234,5", {1234.5}),
        ("12,34,567", {1234567}),
        ("−1.2D+03", {-1200}),
        ("1.234e3", {1234}),
        ("1,234", {1.234, 1234}),
        *((text, set()) for text in ("", "-", "nan", "1.2.3", "3 mm", "1_000", "1 2", "e5")),
    ],
)
def test_every_value_that_a_text_can_have_is_found(text, values):
    assert set(readings(text).values()) == values


def test_only_an_unambiguous_number_proves_a_decimal_mark():
    assert proven_marks(["12", "1,234"]) == set()
    assert proven_marks(["1,234", "0,5"]) == {","}
