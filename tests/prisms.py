"""Cases of a prism in a mesh file, with loads and supports as a user writes them."""

import meshio

from solvers import MatrixFreeSolver
from studies import load_case
from studies.analyses.summarise import summarise
from tests.shapes import box_mesh

E, RHO, G = 20e9, 2000.0, 9.81


def prism_case(folder, size=(1, 1, 4), divisions=(1, 1, 4), *, nu=0.0, turn=None, probes=None, **values):
    """Return the case of a prism on z = 0 round the z axis, with `supports__fixed` for `supports.fixed`."""
    mesh, path = box_mesh(size, divisions), folder / "prism.vtu"
    meshio.Mesh(mesh.nodes if turn is None else mesh.nodes @ turn.T, [("tetra10", mesh.cells)]).write(path)
    stone = {"youngs_modulus": E, "poisson_ratio": nu, "density": RHO, "thermal_expansion": 1e-5}
    settings = {"material": stone} | {f"probes.{name}": at for name, at in (probes or {}).items()}
    return load_case(path, settings | {key.replace("__", "."): value for key, value in values.items()})


def prism(folder, *shape, solver=None, **values):
    """Return the summary of `prism_case`, which must be in equilibrium throughout."""
    summary = summarise(prism_case(folder, *shape, **values), solver or MatrixFreeSolver())
    assert max(each["equilibrium_mismatch"] for each in summary["stages"] + summary["combinations"]) < 1e-6
    return summary


def load(kind, value, on=None, name="load", **keys):
    """Return a table of [[loads]]."""
    return {"name": name, "kind": kind, "value": value, "on": on, **keys}
