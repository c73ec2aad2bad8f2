"""The further files that a model names: read only from its own folder and below, and only so much."""

import os
from dataclasses import dataclass
from pathlib import Path

from meshing.readers.formats import MOST_INCLUDES, check_size
from structural.errors import InputError


@dataclass
class Includes:
    """A model's folder, and the bytes and the number of further files that have been read for it."""

    folder: Path
    size: int
    count: int = 0

    def admitted(self, name: str, chain: tuple[Path, ...] = ()) -> Path:
        """Return the path of a file that may be read. `chain` lists the included files that lead to it."""
        path = self._found(name, chain)
        self.count, self.size = self.count + 1, self.size + path.stat().st_size
        if path in chain:
            raise InputError(f"{name!r} includes itself. Remove that line.")
        if self.count > MOST_INCLUDES:
            raise InputError(f"it includes more than {MOST_INCLUDES:,} files. Write the mesh as one file.")
        check_size(self.size)
        return path

    def _found(self, name: str, chain: tuple[Path, ...]) -> Path:
        """Look beside the model, and then beside the file that includes it."""
        folder = self.folder.resolve()
        for start in (folder, *(path.parent for path in chain[-1:])):
            path = Path(os.path.realpath(start / name.replace("\\", "/")))
            if not path.is_relative_to(folder):
                raise InputError(
                    f"it includes {name[:200]!r}, which lies outside its folder. Copy that file beside it, "
                    "and name it without a path."
                )
            if path.is_file():
                return path
        raise InputError(f"it includes {name[:200]!r}, which is not in its folder. Copy that file there.")
