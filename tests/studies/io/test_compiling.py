import numba

from studies.io.compiling import COMPILING, telling_of_compilation


def test_compiling_is_told_once_and_a_compiled_kernel_not_at_all():
    first, second = numba.njit(lambda x: x + 1), numba.njit(lambda x: x + 2)
    for expected in ([COMPILING], []):
        lines = []
        with telling_of_compilation(lines.append):
            assert first(1) + second(1) == 5
        assert lines == expected
