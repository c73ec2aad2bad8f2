"""How the loops over cells are compiled.

Numba compiles slices, array expressions and its own inlining slowly, and every further type of argument anew.
So kernels take plain arrays, fill those that their callers give them, and pass tuples to their parts. Since
they make no array, they need not count references either, which would take longer than their arithmetic.
"""

from functools import partial

from numba import njit

_compile = partial(njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)

kernel = _compile(cache=True, nogil=True)
"""Compiles a function once for this machine. Its cache is renewed only when its own file changes."""

arithmetic = _compile(cache=True, nogil=True, fastmath={"contract", "reassoc", "nsz"})
"""Compiles a kernel whose sums may be taken in any order, since no decision rests on their last digit."""

part = _compile(no_cpython_wrapper=True)
"""Compiles a function that only kernels call."""

inlined = _compile(no_cpython_wrapper=True, forceinline=True)
"""Compiles a function into the kernels that call it."""
