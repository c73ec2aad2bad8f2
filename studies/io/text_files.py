"""Text as editors and spreadsheets save it, on any system."""

import codecs
from pathlib import Path

from structural.errors import InputError

_MARKED = (  # UTF-32 comes first, as its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROLS = frozenset(map(chr, range(32))) - frozenset("\t\n\r\f")
_DOS_END_OF_FILE = "\x1a"


def read_text(path: str | Path, *, limit_bytes: int) -> str:
    """Return the text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with every line ending in \\n."""
    content = _read_bytes(Path(path), limit_bytes)
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding).lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
        except UnicodeDecodeError:
            continue
        if _CONTROLS.isdisjoint(text):
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file. Save or export it as plain text, in UTF-8.")


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)  # a pipe has no size to ask for
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check its name and its folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the name and your rights."
        ) from None
    if len(content) > limit_bytes:
        raise InputError(f"{path} is larger than {limit_bytes:,} bytes. Check that it is the file you meant.")
    return content


def _encodings(content: bytes) -> tuple[str, ...]:
    """Return the encodings to try: the one marked, UTF-16 if every other byte is zero, or else 8-bit ones."""
    for mark, encoding in _MARKED:
        if content.startswith(mark):
            return (encoding,)
    for high_bytes, encoding in ((content[1::2], "utf-16-le"), (content[::2], "utf-16-be")):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return (encoding,)
    return "utf-8", "cp1252"
