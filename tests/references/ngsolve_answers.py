"""The reference values of tests/verification/known_answers.py, by NGSolve. It uses nothing of seked.

`make references` runs it. Its arguments, if any, name the models.

Each model is solved twice, the second time at a higher order on a finer mesh. The second value is printed,
with its distance from the first as its uncertainty. Only the part with x, y ≥ 0 is meshed: the rest, if any,
is its mirror image.
"""

import sys
from dataclasses import dataclass
from itertools import pairwise, product

import netgen.meshing as netgen
import ngsolve as ngs
import numpy as np
from netgen import occ
from scipy.stats import qmc

YOUNG, UNIT_WEIGHT = 35e3, 2600 * 9.81e-6  # MPa and MN/m³
GRADING = 0.17  # of each layer of cells towards a singular edge, as a share of the one before
BLOCK_WIDTH = 0.5


@dataclass(frozen=True)
class Model:
    boxes: tuple  # of (lowest corner, highest corner); none for the pyramid
    singular: tuple  # for each axis, the planes that hold a singular edge
    fixed: str  # of the planes x = 0, y = 0 and z = 0; the others of `held` are held along their normal
    held: str
    probes: dict
    poisson: float = 0.3
    whole: tuple | None = None  # the whole model, if it is one box whose worst block is wanted
    resolutions: tuple = ((4, 2), (5, 3))  # the order, and the layers at an edge or the pyramid's cell size


MODELS = {
    "rollers": Model(
        (((0, 0, 0), (2, 2, 2)),), ((), (), (0,)), "", "xyz",
        {"a": (1.63, 1.21, 0.57), "b": (0.71, 1.37, 1.42)},
    ),
    "block": Model(
        (((0, 0, 0), (1, 1, 2)),), ((1,), (1,), (0,)), "z", "xyz",
        {"a": (0.31, 0.17, 0.57), "b": (-0.63, 0.42, 1.23)}, whole=((-1, -1, 0), (1, 1, 2)),
    ),
    "cantilever": Model(
        (((0, 0, 0), (4, 0.5, 1)),), ((0,), (0.5,), (0, 1)), "x", "xy",
        {"a": (0.83, 0.13, 0.21), "b": (2.29, -0.19, 0.87)}, whole=((0, -0.5, 0), (4, 0.5, 1)),
    ),
    "corbel": Model(
        (((0, 0, 0), (1, 0.5, 3)), ((1, 0, 2), (3, 0.5, 3))), ((0, 1), (0.5,), (0, 2)), "z", "yz",
        {"a": (0.79, 0.13, 1.19), "b": (1.61, -0.19, 2.83)}, resolutions=((3, 2), (4, 3)),
    ),
    "doorway": Model(
        (((1, 0, 0), (3, 0.5, 2)), ((0, 0, 2), (3, 0.5, 3))), ((1, 3), (0.5,), (0, 2)), "z", "xyz",
        {"a": (1.57, 0.13, 1.19), "b": (-0.21, -0.19, 2.83)}, resolutions=((3, 2), (4, 3)),
    ),
    "platform": Model(
        (((0, 0, 0), (2, 2, 1)), ((0, 0, 1), (1, 1, 2))), ((1, 2), (1, 2), (0, 1)), "z", "xyz",
        {"a": (0.63, 0.21, 0.43), "b": (-0.29, 0.42, 1.57)}, resolutions=((3, 1), (4, 2)),
    ),
    "pyramid": Model(
        (), (), "z", "xyz",
        {"a": (0, 0, 73.25), "b": (47.0, 13.0, 29.0)}, poisson=0.25, resolutions=((4, 20), (5, 16)),
    ),
}  # fmt: skip


def graded_ticks(model, axis, layers):
    """Return the planes between cells: at most 0.5 m apart, and ever closer towards the singular ones."""
    ends = sorted({corner[axis] for box in model.boxes for corner in box})
    ticks = {*np.arange(ends[0], ends[-1] + 0.25, 0.5)}
    for plane, side, layer in product(model.singular[axis], (-1, 1), range(1, layers + 1)):
        ticks.add(plane + side * 0.5 * GRADING**layer)
    return sorted(tick for tick in ticks if ends[0] <= tick <= ends[-1])


def brick_mesh(model, layers):
    mesh, numbers = netgen.Mesh(dim=3), {}

    def point(at):
        if at not in numbers:
            numbers[at] = mesh.Add(netgen.MeshPoint(netgen.Pnt(*at)))
        return numbers[at]

    stone, planes = mesh.AddRegion("stone", dim=3), [mesh.AddRegion(name, dim=2) for name in "xyz"]
    ring = ((0, 0), (0, 1), (1, 1), (1, 0))
    for spans in product(*(pairwise(graded_ticks(model, axis, layers)) for axis in range(3))):
        middle = np.mean(spans, axis=1)
        if not any((low < middle).all() and (middle < high).all() for low, high in model.boxes):
            continue
        x, y, z = spans
        mesh.Add(netgen.Element3D(stone, [point((x[i], y[j], z[k])) for i in (0, 1) for j, k in ring]))
        for axis in (axis for axis in range(3) if spans[axis][0] == 0):
            sides = [(*pair[:axis], 0, *pair[axis:]) for pair in ring]
            mesh.Add(netgen.Element2D(planes[axis], [point((x[i], y[j], z[k])) for i, j, k in sides]))
    return ngs.Mesh(mesh)


def pyramid_solid(size, half=230.363 / 2, height=146.5):
    solid = occ.Box((0, 0, 0), (half, half, 2 * height))
    for normal in ((height, 0, half), (0, height, half)):
        solid *= occ.HalfSpace(occ.Pnt(0, 0, height), occ.Vec(*normal))
    for face, axis in product(solid.faces, range(3)):
        if abs(face.center[axis]) < 1e-6:
            face.name = "xyz"[axis]
    for edge in solid.edges:
        if edge.center[2] < 1e-6 and max(edge.center[0], edge.center[1]) > half - 1e-6:
            edge.maxh = size / 3
    return solid


def pyramid_mesh(size):
    return ngs.Mesh(occ.OCCGeometry(pyramid_solid(size)).GenerateMesh(maxh=size))


def hooke(model, field):
    shear, strain = YOUNG / (2 + 2 * model.poisson), ngs.Sym(ngs.Grad(field))
    return 2 * shear * (strain + model.poisson / (1 - 2 * model.poisson) * ngs.Trace(strain) * ngs.Id(3))


def solve(model, mesh, order):
    """Return the displacement in metres and the stress in MPa."""
    held = {f"dirichlet{axis}": "|".join({*model.fixed, *({axis} & {*model.held})}) for axis in "xyz"}
    space = ngs.VectorH1(mesh, order=order, **held)
    trial, test = space.TnT()
    energy = ngs.InnerProduct(hooke(model, trial), ngs.Sym(ngs.Grad(test))).Compile() * ngs.dx
    stiffness = ngs.BilinearForm(energy, symmetric=True, condense=True).Assemble()
    load = ngs.LinearForm(-UNIT_WEIGHT * test[2] * ngs.dx).Assemble().vec
    moved = ngs.GridFunction(space)
    load.data += stiffness.harmonic_extension_trans * load
    moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load
    moved.vec.data += stiffness.harmonic_extension * moved.vec
    moved.vec.data += stiffness.inner_solve * load
    return moved, hooke(model, moved)


def statistics(model, mesh, von_mises, seed):
    """Return the mean by Gauss's rule, and the 95th percentile by volume from Sobol's points in each cell."""
    volumes = np.array(ngs.Integrate(ngs.CF(1), mesh, element_wise=True))
    mean = ngs.Integrate(von_mises, mesh, order=16) / volumes.sum()
    points = qmc.Sobol(3, seed=seed).random(2048)
    if not model.boxes:
        points = np.diff(np.sort(points), prepend=0)  # from the cube into the tetrahedron
    rule = ngs.IntegrationRule([tuple(point) for point in points], [1.0] * len(points))
    values = von_mises(mesh.MapToAllElements(rule, ngs.VOL)).ravel()
    order = np.argsort(values)
    shares = np.repeat(volumes, len(points))[order].cumsum()
    return mean, values[order][np.searchsorted(shares, 0.95 * shares[-1])]


def worst_block(model, mesh, stress):
    """Return the greatest compression of the mean stress at 4 × 4 × 4 points of a cube in the stone."""
    across = BLOCK_WIDTH * ((np.arange(4) + 0.5) / 4 - 0.5)
    lattice = np.array(list(product(across, repeat=3)))
    low, high = np.array(model.whole[0]) + BLOCK_WIDTH / 2, np.array(model.whole[1]) - BLOCK_WIDTH / 2

    def compression(centre):
        at = centre + lattice
        signs = np.where(at < 0, -1, 1)
        tensors = stress(mesh(*np.abs(at).T.copy())).reshape(-1, 3, 3) * signs[:, None] * signs[:, :, None]
        return -np.linalg.eigvalsh(tensors.mean(axis=0))[0]

    best, reach = (low + high) / 2, (high - low) / 2
    for _ in range(6):
        trials = np.clip(best + reach * np.array(list(product(np.linspace(-1, 1, 5), repeat=3))), low, high)
        best, reach = max(np.unique(trials, axis=0), key=compression), reach / 3
    return compression(best)


def answers(model, order, fineness):
    mesh = brick_mesh(model, fineness) if model.boxes else pyramid_mesh(fineness)
    moved, stress = solve(model, mesh, order)
    deviator = stress - ngs.Trace(stress) / 3 * ngs.Id(3)
    von_mises, settlement = ngs.sqrt(1.5 * ngs.InnerProduct(deviator, deviator)).Compile(), -1e3 * moved[2]
    ticks = np.linspace(0, 1, 9)
    lattice = [at for at in product(ticks, repeat=3) if model.boxes or sum(at) <= 1]
    everywhere = mesh.MapToAllElements(ngs.IntegrationRule(lattice, [1.0] * len(lattice)), ngs.VOL)
    found = {"max_settlement_mm": settlement(everywhere).max()}
    found["von_mises_mean_mpa"], found["von_mises_p95_mpa"] = statistics(model, mesh, von_mises, order)
    if model.whole:
        found["compression_mpa"] = worst_block(model, mesh, stress)
    at_a, at_b = (mesh(*map(abs, at)) for at in model.probes.values())
    return found | {
        "a.settlement_mm": settlement(at_a),
        "a.stress_zz_mpa": stress[2, 2](at_a),
        "b.von_mises_mpa": von_mises(at_b),
    }


def main(names):
    ngs.SetNumThreads(1)
    ngs.SetHeapSize(200_000_000)
    for name in names or MODELS:
        rough, fine = (answers(MODELS[name], *resolution) for resolution in MODELS[name].resolutions)
        rows = (f'        "{key}": ({fine[key]:.8g}, {abs(fine[key] - rough[key]):.1e}),\n' for key in fine)
        sys.stdout.write(f'    "{name}": {{\n{"".join(rows)}    }},\n')
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])
