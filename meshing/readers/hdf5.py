"""Arrays from an HDF5 file, which must hold them itself. Damage raises `ValueError`."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from meshing.readers.formats import check_size
from meshing.readers.numbers import Array

Group = Any  # h5py's, which has no types

_MOST_PACKED = 1100  # the ratio that deflate cannot reach


@contextmanager
def opened(content: bytes) -> Iterator[Group]:
    """Yield the root of a file with this content."""
    import h5py

    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            yield file
    except (OSError, RuntimeError, AttributeError) as error:
        raise ValueError(str(error)) from error


def member(group: Group, *names: str) -> Group:
    """Go down through these names, but follow no link: it might lead to another file."""
    import h5py

    for name in names:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise ValueError(f"{name!r} is missing, or only a link")
        group = group[name]
    return group


def stored_array(group: Group, name: str) -> Array:
    """Return an array that the file itself holds in full."""
    data = member(group, name)
    size = data.size * data.dtype.itemsize
    check_size(size)
    stored = min(data.id.get_storage_size(), data.file.id.get_filesize())
    if data.external or data.is_virtual or data.dtype.hasobject or size > _MOST_PACKED * stored:
        raise ValueError(f"the array {data.name} is not stored in it")
    return data[()]
