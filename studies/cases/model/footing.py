"""How a user's model meets the ground: what "base" took, what hangs beside it, and which way is up."""

from collections.abc import Iterator, Mapping

import numpy as np

from meshing import ImportedMesh
from meshing.imported.units import UPRIGHT, upright
from structural.arrays import Indices, Mask
from structural.coordinates import coordinate_text, point_text
from structural.elements.surfaces import Surfaces
from structural.errors import InputError
from structural.mesh import Mesh
from structural.places import Written, outer_faces
from structural.staged_model import StagedModel
from structural.underside import base_faces, level_above, rough_underside
from studies.cases import Case

_BESIDE_SUPPORT = 0.01  # of the model's height
_LEVEL, _NEARLY_LEVEL = np.cos(np.radians([0.01, 10.0]))


def is_base(place: Written) -> bool:
    """Say whether a place is written "base"."""
    return isinstance(place, str) and place.strip().lower() == "base"


def group_notices(model: ImportedMesh, held: Mapping[str, Indices]) -> Iterator[str]:
    """Tell of a group that is called "base" and is not the lowest plane."""
    for name, nodes in held.items():
        z = model.nodes[:, 2]
        lowest = np.flatnonzero(z - z.min() <= 1e-6 * np.ptp(z))
        if is_base(name) and not np.array_equal(nodes, lowest):
            yield f'The support "{name}" is the group of that name in the file, and not the lowest plane.'


def check_base(case: Case, mesh: Mesh, groups: Mapping[str, Indices]) -> list[str]:
    """Return the notices on an underside that is not level, or refuse one on which "base" holds nothing."""
    if not any(is_base(place) and place not in groups for _, place in case.supports.places()):
        return []
    faces = outer_faces(mesh)
    base, rough = base_faces(faces), rough_underside(faces)
    if not base.any():
        raise InputError(_without_base(case, faces, rough))
    if (uneven := _rise(faces, base)) > mesh.resolution:
        return [
            f'The underside is level only to {1e3 * uneven:.3g} mm. The support "base" holds it as it is, '
            f"over {_plan_area(faces, base):.3g} m²."
        ]
    if 2 * _plan_area(faces, base) < _plan_area(faces, rough) and (faces.upward[rough] > -_LEVEL).any():
        return [
            f'The support "base" holds only {_plan_area(faces, base):.3g} m² of an underside of '
            f"{_plan_area(faces, rough):.3g} m². To hold it all, write {_half_space(faces, rough)}."
        ]
    return []


def footprint(mesh: Mesh) -> tuple[Indices, list[str]]:
    """Return the nodes (faces, 6) of the level underside that a [foundation] bears, and notices on it."""
    faces = outer_faces(mesh)
    base, rough = base_faces(faces), rough_underside(faces)
    uneven = rough & ~base & (faces.upward > -_LEVEL)
    if not base.any() or _plan_area(faces, uneven) > _plan_area(faces, base):
        fault = f"is uneven by {_rise(faces, rough):.2g} m" if rough.any() else "has no level face"
        up = ' If z is not the file\'s vertical, name that, as in mesh.up = "y".' * (not rough.any())
        raise InputError(
            f"[foundation] needs a level underside, and the model's {fault}. Cut it level, draw the ground "
            f"with the model and name it in mesh.ground, or use [[supports.springs]] instead.{up}"
        )
    notices, heights = [], faces.centres[:, 2] - mesh.spans[0].min()
    if (rise := _rise(faces, base)) > mesh.resolution:
        notices.append(f"The underside is level only to {1e3 * rise:.3g} mm. The foundation follows it.")
    low = ~base & (faces.upward < -_NEARLY_LEVEL) & (heights < _BESIDE_SUPPORT * heights.max())
    if low.any():
        notices.append(
            f"{_plan_area(faces, low):.3g} m² of the underside, as near {point_text(faces.centres[low][0])}, "
            "lies just above the foundation, and so hangs. If it stands on the ground, level the model."
        )
    return faces.nodes[base], notices


def _without_base(case: Case, faces: Surfaces, rough: Mask) -> str:
    sentences = ['No face of the mesh lies on the support "base".']
    if rough.any():
        sentences.append(
            f"The underside is uneven by {_rise(faces, rough):.2g} m. If the model stands on it, write "
            f"{_half_space(faces, rough)}."
        )
    else:
        sentences.append(
            f"The lowest point is at z = {coordinate_text(faces.mesh.nodes[:, 2].min())} m. Name a group, "
            'or a half-space such as "z<0.2" that takes in the foot.'
        )
    sides = _flat_sides(faces)
    if ups := [f'mesh.up = "{_in_file(case, up)}"' for up in sides]:
        sentences.append(f"If the model lies on its side, stand it on a flat face with {' or '.join(ups)}.")
    elif case.mesh.up is None:
        sentences.append('If z is not the file\'s vertical, name that, as in mesh.up = "y".')
    return " ".join(sentences)


def _flat_sides(faces: Surfaces) -> list[str]:
    """Return the directions that would be up if the model stood on a flat side: the widest side first."""
    areas = {up: faces.areas[_on_side(faces.mesh, up)[faces.nodes].all(axis=1)].sum() for up in UPRIGHT}
    widest = max(areas.values())
    return sorted((up for up in areas if areas[up]), key=lambda up: -round(areas[up] / widest, 2))


def _on_side(mesh: Mesh, up: str) -> Mask:
    """Mark the nodes that would be lowest if that direction were up."""
    heights = mesh.nodes @ upright(up)[:, 2]
    return heights <= heights.min() + mesh.resolution


def _in_file(case: Case, up: str) -> str:
    """Return what the file calls a direction of the model, which `mesh.up` may have turned already."""
    usual = "y" if case.source.path.suffix.lower() in (".gltf", ".glb") else "z"
    along = upright(case.mesh.up or usual) @ upright(up)[:, 2]
    return next(name for name in UPRIGHT if np.array_equal(upright(name)[:, 2], along))


def support_notices(case: Case, staged: StagedModel) -> Iterator[str]:
    """Tell of a foot that just misses its support, and of a model that hangs from its side."""
    surfaces, held = staged.surfaces, staged.fixed.any(axis=1)
    if len(faces := _beside_support(staged)):
        yield (
            f"{_plan_area(surfaces, faces):.3g} m² of the underside, as near "
            f"{point_text(surfaces.centres[faces[0]])}, is almost level with a support, but is not held and "
            "so hangs. If it stands on the ground, level the model, or add its group or "
            f'"z<{coordinate_text(level_above(surfaces, faces))}" to supports.fixed.'
        )
    for up in ("y", "x", "-y", "-x"):
        if not len(staged.bed) and held.any() and _on_side(staged.mesh, up)[held].all():
            yield (
                "The model is held only on an upright side, from which it hangs, since weight acts along −z. "
                f'If it stands on that side, write mesh.up = "{_in_file(case, up)}" and hold its "base".'
            )
            break


def _beside_support(staged: StagedModel) -> Indices:
    """Return the free faces that look down, at nearly the height of level ones that are held."""
    surfaces = staged.surfaces
    faces = np.flatnonzero(surfaces.beyond < 0)
    downward, held, heights = -surfaces.upward[faces], staged.held[faces, 2], surfaces.centres[faces, 2]
    levels, reach = np.unique(heights[held & (downward > _LEVEL)]), _BESIDE_SUPPORT * staged.height
    near = np.searchsorted(levels, heights - reach) < np.searchsorted(levels, heights + reach)
    return faces[near & ~held & (downward > _NEARLY_LEVEL)]


def _rise(faces: Surfaces, chosen: Mask) -> float:
    return float(np.ptp(faces.mesh.nodes[faces.nodes[chosen], 2]))


def _plan_area(faces: Surfaces, chosen: Mask | Indices) -> float:
    return float(-faces.area_vectors[chosen, 2].sum())


def _half_space(faces: Surfaces, chosen: Mask) -> str:
    return f'supports.fixed = ["z<{coordinate_text(level_above(faces, chosen))}"]'
