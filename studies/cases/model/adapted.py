"""An adapted mesh, kept as the cells that each level of a study bisects in the case's own mesh."""

import zipfile
import zlib
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from structural.arrays import Floats, Mask
from structural.errors import InputError

if TYPE_CHECKING:
    from structural.staged_model import StagedModel

FORMAT = 1
_LARGEST = 2**31  # bytes, unpacked


@dataclass(frozen=True, eq=False)
class AdaptedMesh:
    """The marks of each level, the nodes of the last mesh, and its cells' shares of the error if known."""

    marks: tuple[Mask, ...]
    nodes: int
    shares: Floats | None = None

    def content(self) -> bytes:
        """Return the bytes of its file, which are the same for the same mesh."""
        arrays = {"sizes": np.array([FORMAT, self.nodes, *map(len, self.marks)])}
        arrays |= {f"marks{level}": np.packbits(marks) for level, marks in enumerate(self.marks)}
        arrays |= {} if self.shares is None else {"shares": self.shares.astype(np.float32)}
        with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
            for name, array in arrays.items():
                np.save(member := BytesIO(), array)
                archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED, 1)
        return buffer.getvalue()


def read_adapted(path: str | Path) -> AdaptedMesh:
    """Return the adapted mesh in a file."""
    cure = "Name the folder of a study that `seked converge --adapt` has finished."
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                raise ValueError
            arrays = {name[:-4]: np.load(BytesIO(archive.read(name))) for name in archive.namelist()}
        version, nodes, *counts = arrays["sizes"].tolist()
        if version > FORMAT:
            raise InputError(f"mesh.adapted: {path} was written by a later release of seked. Upgrade.")
        marks = [np.unpackbits(arrays[f"marks{k}"])[:count] > 0 for k, count in enumerate(counts)]
        return AdaptedMesh(tuple(marks), int(nodes), arrays.get("shares"))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"mesh.adapted: {path} cannot be read ({error.strerror}). {cure}") from None
    except (ValueError, LookupError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"mesh.adapted: {path} is damaged, or holds no adapted mesh. {cure}") from None


def adapt_model(staged: "StagedModel", adapted: AdaptedMesh) -> "StagedModel":
    """Return the model on the adapted mesh, which must have been made from the model's own."""
    from meshing.inheritance import bisect_model

    for marks in adapted.marks:
        if len(marks) == len(staged.mesh.cells):
            staged = bisect_model(staged, marks)[0]
    if len(staged.mesh.nodes) != adapted.nodes:
        raise InputError(
            "mesh.adapted was made from another mesh than this case has. Keep the shape, the stages and the "
            "mesh sizes of its study, or adapt again."
        )
    return staged
