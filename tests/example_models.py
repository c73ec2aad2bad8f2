"""Makes the model files of the worked examples: python -m tests.example_models"""

from pathlib import Path

import numpy as np
import pyvista as pv

from meshing.gmsh_session import gmsh_session

FOLDER = Path(__file__).parents[1] / "studies/cases/examples"


def arch(path):
    """In millimetres, which is what gmsh states in a STEP file."""
    with gmsh_session() as gmsh:
        occ = gmsh.model.occ
        outer, inner = (occ.addCylinder(0, 0, 0, 0, 1000, 0, radius) for radius in (3300, 2700))
        below = occ.addBox(-3300, 0, -3300, 6600, 1000, 3300)
        occ.cut([(3, outer)], [(3, inner), (3, below)])
        occ.synchronize()
        gmsh.write(str(path))


def pier(path):
    surface = pv.Box((-60, 60, 0, 300, -40, 40), level=11, quads=False)
    surface.points += 2 * np.sin(surface.points[:, [1, 2, 0]] / 25)
    surface.remove_cells([400, 401]).save(path)


if __name__ == "__main__":
    arch(FOLDER / "arch.step")
    pier(FOLDER / "pier.ply")
