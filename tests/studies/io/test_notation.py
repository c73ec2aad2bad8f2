import pytest

from structural import estimate_convergence
from studies.io.notation import significant, with_error_bar


@pytest.mark.parametrize(
    ("scale", "text"), [(1, "10.10 ± 0.13"), (1e4, "101000 ± 1300"), (1e-10, "1.010e-09 ± 1.3e-11")]
)
def test_a_value_is_rounded_to_its_error_bar(scale, text):
    values = [scale * (10 + 0.101 * size**2) for size in (4, 2, 1)]  # the bar is 1.25 × 0.101
    assert with_error_bar(values[-1], estimate_convergence((4, 2, 1), values).error) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "-"),
        (-0.0, "0"),
        (0.5, "0.500"),
        (9.9996, "10.0"),
        (-12345.6, "-12,346"),
        (1.234e-7, "1.23e-07"),
    ],
)
def test_three_digits_are_written_and_all_before_the_point(value, text):
    assert significant(value) == text
