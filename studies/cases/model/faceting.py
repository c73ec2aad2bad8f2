"""What a user is told of cells that do not follow the model's curved faces."""

from collections.abc import Iterator

from structural.mesh import Mesh
from studies.cases import Case

_ROUNDING = 1e-6  # of the volume
_FOLLOWED = 1e-4  # of the volume: what curved cells may miss without a notice


def faceting_notices(case: Case, mesh: Mesh) -> Iterator[str]:
    """Tell of a volume that is not the file's, and of a `mesh.curved` that has nothing to follow."""
    if case.mesh.curved and case.mesh.has_triangles:
        yield "mesh.curved has no effect: the file holds flat triangles. For curves, export it as STEP."
    error, curved = mesh.volumes.sum() / case.source.shape.volume - 1, mesh.curved.any()
    if abs(error) > (_FOLLOWED if curved else _ROUNDING):
        cure = ""
        if curved and not case.mesh.has_cells:
            cure = " Raise mesh.curvature to lessen it."
        elif not case.mesh.curved and not case.mesh.has_triangles:
            cure = " With mesh.curved = true they follow the curves of a solid or of quadratic elements."
        yield (
            f"Faceting error: the {'curved' if curved else 'straight-sided'} elements hold "
            f"{100 * abs(error):.2g} % {'more' if error > 0 else 'less'} than the file's volume. "
            f"The weight is that of the elements.{cure}"
        )
