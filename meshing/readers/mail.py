"""Code_Aster's .mail, which meshio does not read. GROUP_MA and GROUP_NO become groups."""

import re

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import Labels, Listing
from meshing.readers.elements import Element
from meshing.readers.numbers import decoded, numbers
from structural.errors import InputError

_ELEMENTS = {
    "POI1": Element(el.POINT),
    "SEG2": Element(el.LINE),
    "SEG3": el.LINE3,
    "TRIA3": Element(el.TRIANGLE),
    "TRIA6": el.TRIANGLE6,
    "TRIA7": el.TRIANGLE7,
    "QUAD4": Element(el.QUADRANGLE),
    "QUAD8": el.QUADRANGLE8,
    "QUAD9": el.QUADRANGLE9,
    "TETRA4": Element(el.TETRAHEDRON),
    "TETRA10": el.TETRAHEDRON10,
    "PYRAM5": Element(el.PYRAMID),
    "PYRAM13": el.PYRAMID13,
    "PENTA6": Element(el.WEDGE),
    "PENTA15": el.RISING_WEDGE15,
    "PENTA18": Element(el.WEDGE, f"{el.RISING_WEDGE15.order} 0143 1254 2035"),
    "HEXA8": Element(el.HEXAHEDRON),
    "HEXA20": el.RISING_HEXAHEDRON20,
    "HEXA27": Element(
        el.HEXAHEDRON, f"{el.RISING_HEXAHEDRON20.order} 0123 0145 1256 2367 0347 4567 01234567"
    ),
}
_COORDINATES = {"COOR_1D": 1, "COOR_2D": 2, "COOR_3D": 3}

_END = re.compile(rb"(?i)\n[ \t]*+FINSF\b[^\n]*")
_LAST = re.compile(rb"(?im)^[ \t]*+FIN(?!\S)")
_KEYWORD = re.compile(rb"\s*(\S*)")
# Below the keyword's line only these are options, since "=" may also part an entry's name from its values.
_HEADER = rb"NOM|NBOBJ|NBLIG[ET]|NUM(?:IN|AX)|AUTEUR|DATE|[XYZ]M(?:IN|AX)"
_OPTION = re.compile(
    rb"(?i)(?:[ \t]*+|\s*+(?=(?:%b)\s*+=))(\w++)\s*+=[ \t]*+((?!\w++[ \t]*+=)\S*+|)" % _HEADER
)
_LONGEST = 80  # characters in a word, as in a line
_CHUNK = 1 << 22  # bytes split at a time, to bound the list of words


def parse_mail(content: bytes) -> Listing:
    """Read each section, from its keyword to FINSF, as far as FIN, which may also end the last."""
    listing = Listing()
    *sections, rest = _END.split(re.sub(rb"%[^\n]*", b"", content).replace(b",", b" "))
    last = _LAST.search(rest)
    for section in [*sections, rest[: last.start()]] if last else sections:
        keyword, options, body = _headed(section)
        if keyword == "FIN":
            return listing
        if keyword not in ("TITRE", ""):
            _add(listing, keyword, options, _words(body.replace(b"=", b" ")))
    if not last:
        raise ValueError("it does not end with FINSF and FIN")
    return listing


def _add(listing: Listing, keyword: str, options: dict[bytes, bytes], words: Labels) -> None:
    if keyword in _COORDINATES:
        rows = _table(keyword, words, 1 + _COORDINATES[keyword])
        points = numbers(b" ".join(rows[:, 1:].ravel().tolist())).reshape(rows[:, 1:].shape)
        listing.add_nodes(_narrowed(rows[:, 0]), points)
    elif keyword in _ELEMENTS:
        rows = _table(keyword, words, 1 + _ELEMENTS[keyword].size)
        listing.add_elements(_ELEMENTS[keyword], rows[:, 1:], rows[:, 0])
    elif keyword in ("GROUP_MA", "GROUP_NO"):
        name, members = (options[b"NOM"], words) if options.get(b"NOM") else (words[0], words[1:])
        (listing.element_sets if keyword == "GROUP_MA" else listing.node_sets)[decoded(name)].append(members)
    else:
        raise InputError(f"its section {keyword[:20]!r} is not read. Export linear or quadratic elements.")


def _headed(section: bytes) -> tuple[str, dict[bytes, bytes], bytes]:
    """Return a section's keyword, its options such as NOM=BASE, and what follows them."""
    match = _KEYWORD.match(section)
    assert match
    keyword, options = decoded(match[1]).upper(), {}
    while option := _OPTION.match(section, match.end()):
        options[option[1].upper()], match = option[2], option
    return keyword, options, section[match.end() :]


def _words(text: bytes) -> Labels:
    pieces, start = [np.empty(0, dtype="S1")], 0
    while start < len(text):
        end = text.find(b"\n", start + _CHUNK) + 1 or len(text)
        words = text[start:end].split()
        longest = max(map(len, words), default=1)
        if longest > _LONGEST:
            raise ValueError(f"it has a word of {longest:,} characters")
        pieces.append(np.array(words, dtype=f"S{longest}"))
        start = end
    return np.concatenate(pieces)


def _narrowed(names: Labels) -> Labels:
    return names.astype(f"S{np.strings.str_len(names).max(initial=1)}")


def _table(keyword: str, words: Labels, width: int) -> Labels:
    if len(words) % width:
        raise ValueError(f"not every entry of {keyword} has a name and {width - 1} values")
    return words.reshape(-1, width)
