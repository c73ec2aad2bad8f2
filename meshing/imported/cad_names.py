"""The names that a STEP file gives to its parts and bodies, as groups of the solids that gmsh holds."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from meshing.gmsh_session import Gmsh
from meshing.imported.step_text import Entities, body_names, body_vertices, part_names

Groups = dict[str, list[int]]
"""The tags of the volumes that bear each name."""

_UNNAMED = re.compile(r"(?i)|shapes|none|solid|compound|\d+|open cascade step translator.*")


def has_named_parts(entities: Entities) -> bool:
    """Say whether it is worth having gmsh read the labels, which takes longer than all the rest."""
    return not all(map(_UNNAMED.fullmatch, part_names(entities)))


def part_groups(gmsh: Gmsh) -> Groups:
    """Return the names of the parts and assemblies, which gmsh joins into a path for each solid."""
    groups: Groups = defaultdict(list)
    for _, tag in gmsh.model.getEntities(3):
        for name in dict.fromkeys(map(str.strip, gmsh.model.getEntityName(3, tag).split("/"))):
            if not _UNNAMED.fullmatch(name):
                groups[name].append(tag)
    return dict(groups)


def body_groups(gmsh: Gmsh, entities: Entities, scale: float) -> Groups:
    """Know each body by its vertices. If an assembly has moved any, only the parts' names can be trusted."""
    model, names = gmsh.model, body_names(entities)
    free = {tag for _, tag in model.getEntities(3)}
    vertices = [(tag, point) for tag in free for point in model.getBoundary([(3, tag)], recursive=True)]
    if not vertices or all(map(_UNNAMED.fullmatch, names.values())):
        return {}
    tree = KDTree([model.getValue(*point, []) for _, point in vertices])
    tolerance = 1e-6 * np.linalg.norm(np.ptp(np.reshape(model.getBoundingBox(-1, -1), (2, 3)), axis=0))
    groups: Groups = defaultdict(list)
    for body, name in names.items():
        near = tree.query_ball_point(scale * body_vertices(entities, body), tolerance, p=np.inf)
        matches = free.intersection(*({vertices[row][0] for row in rows} for rows in near))
        if not matches:
            return {}
        free.remove(min(matches))
        groups[name].append(min(matches))
    return {name: tags for name, tags in groups.items() if not _UNNAMED.fullmatch(name)}


def regrouped(groups: Groups, pieces: Mapping[int, Sequence[int]]) -> Groups:
    """Return the groups once each solid has become its `pieces`. A group that is left empty is dropped."""
    moved = {name: [piece for tag in tags for piece in pieces.get(tag, ())] for name, tags in groups.items()}
    return {name: tags for name, tags in moved.items() if tags}
