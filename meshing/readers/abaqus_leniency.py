"""What CalculiX makes of a model that contradicts itself, each with a notice."""

import numpy as np

from meshing.readers.abaqus_sets import Sets
from meshing.readers.contents import SURFACE, Listing, counted, some
from meshing.topology import first_alike
from structural.arrays import Indices


def keep_last_nodes(listing: Listing) -> None:
    """Give a node that is defined again its last position."""
    if not listing.nodes:
        return
    labels, points = (np.concatenate(column) for column in zip(*listing.nodes, strict=True))
    last = _last_alike(labels)
    moved = np.unique(labels[(points != points[last]).any(axis=1) & (last != np.arange(len(last)))])
    if len(moved):
        kept = last == np.arange(len(last))
        listing.nodes = [(labels[kept], points[kept])]
        listing.notices.append(
            f"Took the last position, as CalculiX does, of {counted(len(moved), 'node')} defined more "
            f"than once: {some(map(listing.label_text, moved.tolist()))}."
        )


def add_materials(listing: Listing, sections: list[tuple[str, Indices]], elements: Sets) -> None:
    """Put each element in the set of the last section that lists it."""
    if not sections:
        return
    names = list(dict.fromkeys(name for name, _ in sections))
    labels = np.concatenate([members for _, members in sections])
    material = np.concatenate([np.full(len(own), names.index(name)) for name, own in sections])
    wins = material == material[_last_alike(labels)]
    for number, name in enumerate(names):
        elements.add(name, labels[wins & (material == number)])
    if not wins.all():
        listing.notices.append(
            f"Took the last section, as CalculiX does, for {counted(len(set(labels[~wins])), 'element')} "
            "with more than one material."
        )


def drop_absent(listing: Listing, noun: str, sets: dict[str, list[Indices]], known: Sets) -> None:
    """Take out of the sets those members that the file does not define."""
    absent = {}
    for name, pieces in sets.items():
        labels = np.concatenate([np.empty(0, dtype=np.int64), *pieces])
        present = (labels < 0) | known.defined(labels)  # a surface's faces have negative labels
        if not present.all():
            sets[name], absent[name.removesuffix(SURFACE)] = [labels[present]], labels[~present]
    if absent:
        labels = np.unique(np.concatenate(list(absent.values())))
        listing.notices.append(
            f"Ignored, as CalculiX does, {counted(len(labels), noun)} that the file does not define: "
            f"{some(map(listing.label_text, labels.tolist()))}, in {some(map(repr, absent))}."
        )


def _last_alike(labels: Indices) -> Indices:
    """Return for each label the position at which it last appears."""
    return len(labels) - 1 - first_alike(labels[::-1])[::-1]
