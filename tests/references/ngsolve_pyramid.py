"""Recompute pyramid_values.py with NGSolve, and exit with 1 if any value differs. It uses nothing of seked.

Only the quarter with x, y ≥ 0 is meshed. Its cuts are planes of symmetry, or for some modes of antisymmetry.
"""

# ruff: noqa: T201

import sys
from itertools import pairwise, product

import ngsolve as ngs
import numpy as np
from netgen import occ
from scipy.sparse.linalg import LinearOperator, eigsh

from tests.references.ngsolve_answers import MODELS, UNIT_WEIGHT, hooke, pyramid_solid, statistics
from tests.references.pyramid_values import HEIGHT, POINTS, VALUES

MODEL, ORDER, SIZE = MODELS["pyramid"], 4, 20.0
DENSITY = 2600e-6  # in the units that go with MPa
SYMMETRIC = {"dirichletx": "x|z", "dirichlety": "y|z", "dirichletz": "z"}
ON_AXIS = (50.0, 55.0, 60.0)  # heights round the greatest settlement


def meshed(levels, size=SIZE):
    """Return the pyramid up to the last level, with a material for each lift and its top face named."""
    lifts = []
    for number, (bottom, top) in enumerate(pairwise(levels), 1):
        lift = pyramid_solid(size) * occ.Box((-1, -1, bottom - (number == 1)), (200, 200, top))
        lift.mat(f"lift{number}")
        lifts.append(lift)
    solid = occ.Glue(lifts)
    for face in solid.faces:
        if abs(face.center[2] - levels[-1]) < 1e-6:
            face.name = "top"
    if levels[-1] == HEIGHT:
        solid.vertices.Max(occ.Z).maxh = size / 10
    return ngs.Mesh(occ.OCCGeometry(solid).GenerateMesh(maxh=size))


def stiffness(space, where=ngs.dx):
    trial, test = space.TnT()
    energy = ngs.InnerProduct(hooke(MODEL, trial), ngs.Sym(ngs.Grad(test))).Compile()
    return ngs.BilinearForm(energy * where, symmetric=True).Assemble().mat


def response(space, where, loaded):
    """Return the displacement of the stone `where`, under the unit weight integrated over `loaded`."""
    moved, free = ngs.GridFunction(space), space.FreeDofs() & space.GetDofs(where)
    load = ngs.LinearForm(-UNIT_WEIGHT * space.TestFunction()[2] * loaded).Assemble().vec
    moved.vec.data = stiffness(space, ngs.dx(where)).Inverse(free, inverse="sparsecholesky") * load
    return moved


def in_lifts(count):
    """Each lift is stiff before it is loaded, and moves only from then on."""
    mesh = meshed(np.linspace(0, HEIGHT, count + 1))
    space, names = ngs.VectorH1(mesh, order=ORDER, **SYMMETRIC), [f"lift{k + 1}" for k in range(count)]
    since = {name: ngs.GridFunction(space) for name in names}
    for built, name in enumerate(names, 1):
        increment = response(space, mesh.Materials("|".join(names[:built])), ngs.dx(name))
        for standing in names[:built]:
            since[standing].vec.data += increment.vec
    stress = mesh.MaterialCF({name: hooke(MODEL, moved) for name, moved in since.items()})
    deviator = stress - ngs.Trace(stress) / 3 * ngs.Id(3)
    mean, p95 = statistics(MODEL, mesh, ngs.sqrt(1.5 * ngs.InnerProduct(deviator, deviator)).Compile(), 0)
    older = since[names[(count - 1) // 2]]  # which is read where two lifts meet
    return {
        "apex settlement": -1e3 * cap_mean(mesh, since[names[-1]][2]),
        "settlement at half height": -1e3 * older[2](mesh(*POINTS["half height"])),
        "von Mises mean": mean,
        "von Mises p95": p95,
        "σzz at base": stress[2, 2](mesh(*POINTS["base"])),
    }


def cap_mean(mesh, field, radius=1.0):
    """Return the mean by plan area on the faces within a radius of the axis."""
    shares, slope = (np.arange(20) + 0.5) / 20, HEIGHT / (2 * POINTS["aside"][0])
    plan = [(radius * np.sqrt(r), np.pi / 4 * turn) for r, turn in product(shares, shares)]
    places = [(r * np.cos(a), r * np.sin(a), HEIGHT - slope * r * np.cos(a) - 1e-6) for r, a in plan]
    return np.mean([field(mesh(*place)) for place in places])


def continuous():
    """The rate form of Brown and Goodman (1963, Proc. R. Soc. A 276, 571), integrated by Gauss's rule.

    At each height, a metre more of stone presses on the top of what stands. A point adds that up from
    the time at which it is laid.
    """
    points = POINTS | {z: (0, 0, z) for z in ON_AXIS}
    del points["base"]
    totals = {name: np.zeros(2) for name in points}
    for bottom, top in pairwise(sorted({HEIGHT, *(z for _, _, z in points.values())})):
        places, weights = np.polynomial.legendre.leggauss(8 if top == HEIGHT else 3)
        for place, weight in zip(places, weights, strict=True):
            mesh = meshed([0, bottom + (top - bottom) * (1 + place) / 2])
            space = ngs.VectorH1(mesh, order=ORDER, **SYMMETRIC)
            rate = response(space, mesh.Materials(".*"), ngs.ds("top"))
            read = ngs.CF((-1e3 * rate[2], hooke(MODEL, rate)[2, 2]))
            for name in (name for name, point in points.items() if point[2] <= bottom):
                totals[name] += weight * (top - bottom) / 2 * np.array(read(mesh(*points[name])))
    parabola = np.polynomial.Polynomial.fit(ON_AXIS, [totals.pop(z)[0] for z in ON_AXIS], 2)
    found = {"greatest settlement": parabola(parabola.deriv().roots()[0])}
    for name, (settlement, stress) in totals.items():
        found |= {f"settlement at {name}": settlement, f"σzz at {name}": stress}
    return found


def modes():
    """A plane of symmetry holds its normal, and one of antisymmetry holds the other two directions."""
    mesh, found = meshed([0, HEIGHT]), []
    for symmetric in product((True, False), repeat=2):
        planes = {
            axis: [plane for plane, even in zip("xy", symmetric, strict=True) if (plane == axis) == even]
            for axis in "xyz"
        }
        held = {f"dirichlet{axis}": "|".join([*own, "z"]) for axis, own in planes.items()}
        found += lowest_frequencies(ngs.VectorH1(mesh, order=ORDER, **held))
    return {f"frequency {number}": value for number, value in enumerate(sorted(found), 1)}


def lowest_frequencies(space, count=4):
    trial, test = space.TnT()
    mass, matrix = ngs.BilinearForm(DENSITY * trial * test * ngs.dx).Assemble().mat, stiffness(space)
    free, given, answer = np.array(space.FreeDofs(), dtype=bool), *(mass.CreateColVector() for _ in range(2))

    def on_free(operator):
        def apply(values):
            given[:] = 0
            given.FV().NumPy()[free] = values
            answer.data = operator * given
            return answer.FV().NumPy()[free]

        return LinearOperator((free.sum(),) * 2, apply, dtype=float)

    inverse = on_free(matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky"))
    squares = eigsh(on_free(matrix), count, on_free(mass), sigma=0, OPinv=inverse, return_eigenvectors=False)
    return list(np.sqrt(squares) / (2 * np.pi))


ANALYSES = {
    "one lift": lambda: in_lifts(1),
    "sequential": lambda: in_lifts(10),
    "continuous": continuous,
    "modes": modes,
}


def main(names):
    ngs.SetHeapSize(200_000_000)
    differing = 0
    print(f"{'':40}{'Recomputed':>12}{'Stored':>10}{'Difference':>12}{'Allowed':>9}")
    for analysis in names or ANALYSES:
        with ngs.TaskManager():
            found = ANALYSES[analysis]()
        for name, (stored, allowed) in VALUES[analysis].items():
            difference = abs(found[name] / stored - 1)
            differing += difference > allowed
            figures = f"{found[name]:12.5f}{stored:10.6g}{difference:12.3%}{allowed:9.2%}"
            print(f"{f'{analysis}: {name}':40}{figures}{'  DIFFERS' * int(difference > allowed)}", flush=True)
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
