"""Result folders and named files: one writer at a time, nothing overwritten unasked, every file whole."""

import fcntl
import json
import os
import socket
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from structural.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

RESULTS = Path("results")
LOCK = ".seked.lock"
_ENCODER, _INDENTED_LEVELS = json.JSONEncoder(ensure_ascii=False, allow_nan=False), 4
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def claim_folder(
    out: str | Path | None, label: str, names: Iterable[str] = (), *, overwrite: bool = False
) -> Path:
    """Return the folder in which to write the files `names`: `out`, or a new one named after `label`.

    Different commands can share a folder, since only a clash with `names` is refused.
    """
    if out is None:
        return _new_folder(label)
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another folder with --out.")
    if not overwrite:
        refuse_clash(folder, names)
    _make(folder, exist_ok=True)
    return folder


def refuse_clash(folder: Path, names: Iterable[str], *, resumable: bool = False) -> None:
    """Refuse a folder that holds anything by one of these names, which may be patterns."""
    if taken := list(dict.fromkeys(path.name for name in names for path in folder.glob(name))):
        resuming = "Continue this unfinished work with --resume, choose" if resumable else "Choose"
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. {resuming} another folder with --out, "
            "or replace these files with --overwrite."
        )


def later_release(folder: Path) -> InputError:
    """Return the refusal of a folder whose format is later than any that this release reads."""
    return InputError(f"{folder} was written by a later release of seked. Upgrade to open it.")


def target_file(name: str | Path, suffixes: Collection[str], *, overwrite: bool) -> Path:
    """Return the path, but refuse another suffix, a place that cannot be written and a file to be lost."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111, since it never raises
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} does not end in {' or '.join(suffixes)}. Name a file that does.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or replace it with --overwrite.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another place for {path.name}.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"You may not write in {folder}. Choose another place for {path.name}.")
    return path


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other commands out of `folder`, or refuse at once if one is at work there."""
    path = folder / LOCK
    while (descriptor := _take(path)) is None:
        pass
    try:
        with suppress(OSError):  # a full disk only leaves the holder unnamed
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode())
        yield
    finally:
        path.unlink(missing_ok=True)
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` only if the block succeeds."""
    scratch = _scratch(path, str(os.getpid()))
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        if error.filename in (None, str(scratch)):  # a full disk names no file
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        scratch.unlink(missing_ok=True)


def remove_scraps(folder: Path, patterns: Iterable[str]) -> None:
    """Remove what a killed process left half written of these files."""
    for pattern in patterns:
        for path in folder.glob(str(_scratch(Path(pattern), "[0-9]*"))):
            path.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with Unix line ends."""
    write_bytes(path, text.encode("utf-8"))


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write strict JSON: a value that does not apply must be None, never NaN."""
    write_text(path, _indented(content) + "\n")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    """Write a table without its index, so that a spreadsheet takes no text in it for a formula."""
    inert = table.rename(columns=_as_text)
    for column in inert.select_dtypes(exclude=["number", "bool"]):
        inert[column] = inert[column].astype(object).map(_as_text)
    write_text(path, inert.to_csv(index=False, lineterminator="\n"))


def _scratch(path: Path, process: str) -> Path:
    return path.with_name(f".{path.stem}.{process}.partial{path.suffix}")


def _indented(value: Any, depth: int = 0) -> str:
    """Return JSON with each deep value on one line: indenting is slow, and a run has many of those."""
    if depth == _INDENTED_LEVELS or not (value and isinstance(value, dict | list | tuple)):
        return _ENCODER.encode(value)
    if isinstance(value, dict):
        ends, items = "{}", [f"{_indented(str(k))}: {_indented(v, depth + 1)}" for k, v in value.items()]
    else:
        ends, items = "[]", [_indented(item, depth + 1) for item in value]
    margin = "\n" + "  " * depth
    return f"{ends[0]}{margin}  {f',{margin}  '.join(items)}{margin}{ends[1]}"


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _new_folder(label: str) -> Path:
    stem = f"{label}-{datetime.now():%Y%m%d-%H%M%S}"
    folders = (RESULTS / (stem if attempt == 1 else f"{stem}-{attempt}") for attempt in count(1))
    return next(folder for folder in folders if _make(folder, exist_ok=False))


def _make(folder: Path, *, exist_ok: bool) -> bool:
    """Make the folder and say whether it is ours to write in."""
    try:
        folder.mkdir(parents=True, exist_ok=exist_ok)
    except OSError as error:
        if isinstance(error, FileExistsError) and folder.exists():
            return False
        raise InputError(
            f"Cannot make {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"You may not write in {folder}. Choose another folder with --out.")
    return True


def _take(path: Path) -> int | None:
    """Return the locked file, or None if its last holder removed it just as it was opened."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.read(descriptor, 200).decode(errors="replace") or "another process"
        os.close(descriptor)
        raise InputError(
            f"seked is already writing in {path.parent} ({holder}). "
            "Wait for it to end, or choose another folder with --out."
        ) from None
    except OSError:
        return descriptor  # some network file systems cannot lock
    with suppress(FileNotFoundError):
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    os.close(descriptor)
    return None
