"""The latest mesh, kept for a case that would make the same one."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class LastMesh:
    """`reused` says whether the latest mesh that was asked for was there already."""

    def __init__(self) -> None:
        self.reused = False
        self._recipe: bytes | None = None
        self._mesh: Any = None

    def of(self, recipe: object, make: Callable[[], T]) -> T:
        """Return `make()`, unless the last `recipe` was the same. It holds all that decides the mesh."""
        wanted = pickle.dumps(recipe)  # which compares arrays too
        self.reused = wanted == self._recipe
        if not self.reused:
            self._recipe = self._mesh = None
            self._mesh, self._recipe = make(), wanted
        return self._mesh
