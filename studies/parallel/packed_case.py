"""A case as values alone, for a worker that shares no disk with the client."""

import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from meshing.readers.read_mesh import whole_content
from structural.errors import InputError, SekedError
from structural.scratch import scratch_folder
from studies.cases import Case
from studies.cases.model.last_mesh import LastMesh

MODEL_KEY = "mesh.file"


@dataclass(frozen=True, eq=False)
class PackedCase:
    """A case's tables, and the path and the content of its model file if it has one.

    What a worker makes of it, a copy of that file and the latest mesh, goes when Dask lets it go.
    """

    tables: Mapping[str, Any]
    path: str | None = None
    content: bytes = b""

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return PackedCase, (self.tables, self.path, self.content)

    @cached_property
    def last_mesh(self) -> LastMesh:
        """The mesh of the latest case that was made of this one."""
        return LastMesh()

    @contextmanager
    def unpacked(self, settings: Mapping[str, object], *, solid: bool = True) -> Iterator[Case]:
        """Yield the case with other values. An error in the block names the user's file, not the copy."""
        others = {key: value for key, value in settings.items() if key != MODEL_KEY}
        try:
            yield self._case.with_values(others, solid=solid)
        except SekedError as error:
            if self.path is not None and str(self._copy) in str(error):
                raise type(error)(str(error).replace(str(self._copy), self.path)) from None
            raise

    @cached_property
    def _case(self) -> Case:
        if self.path is None:
            return Case().with_values(self.tables, solid=False)
        case = Case().with_values({**self.tables, MODEL_KEY: str(self._copy)}, solid=False)
        with suppress(InputError):  # other values may mend it
            _ = case.source  # read once, for all the cases that are made of this one
        return case

    @cached_property
    def _copy(self) -> Path:
        scratch = ExitStack()
        weakref.finalize(self, scratch.close)
        copy = scratch.enter_context(scratch_folder()) / Path(self.path or "").name
        copy.write_bytes(self.content)
        return copy


def packed(case: Case, path: str | None = None) -> PackedCase:
    """Return the case with its own model file, or else with the one at `path`."""
    tables = case.model_dump(exclude_unset=True)
    if path is None:
        return PackedCase(tables, case.mesh.file, case.source.content if case.mesh.file else b"")
    return PackedCase(tables, path, whole_content(Path(path)))
