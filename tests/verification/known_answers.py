"""Results whose true values are known, on which the error bars of convergence studies are scored.

No reference comes from seked. The suite was fixed before any bar was looked at: where a bar fails, change the
method and not the suite. Its meshes are coarse, so that the true errors dwarf the references' uncertainty.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

from studies import converge
from studies.cases import Case
from studies.results.summary import stage_row
from tests.own_models import own_case, write_bricks, write_solid
from tests.references import pyramid_values


@dataclass(frozen=True)
class Study:
    name: str
    case: Callable[..., Case]
    """Takes a scratch folder, and as `start` how many times finer than usual the first level is to be."""
    refine: str
    singular: bool


@dataclass(frozen=True)
class KnownAnswer:
    study: Study
    result: str
    """A key of `stage_row`, for the last stage."""
    value: float
    uncertainty: float
    source: str


# Under their own weight, with ν = 0.3: the boxes (lowest and highest corner), supports and probes a and b.
SHAPES = {
    "rollers": (
        [((0, 0, 0), (2, 2, 2))],
        {"fixed": [], "rollers": ["base", "x=0", "y=0"]},
        [(1.63, 1.21, 0.57), (0.71, 1.37, 1.42)],
    ),
    "block": ([((-1, -1, 0), (1, 1, 2))], {"fixed": ["base"]}, [(0.31, 0.17, 0.57), (-0.63, 0.42, 1.23)]),
    "cantilever": (
        [((0, -0.5, 0), (4, 0.5, 1))],
        {"fixed": ["x=0"]},
        [(0.83, 0.13, 0.21), (2.29, -0.19, 0.87)],
    ),
    "corbel": (
        [((0, -0.5, 0), (1, 0.5, 3)), ((1, -0.5, 2), (3, 0.5, 3))],
        {"fixed": ["base"]},
        [(0.79, 0.13, 1.19), (1.61, -0.19, 2.83)],
    ),
    "doorway": (
        [((-3, -0.5, 0), (-1, 0.5, 2)), ((1, -0.5, 0), (3, 0.5, 2)), ((-3, -0.5, 2), (3, 0.5, 3))],
        {"fixed": ["base"]},
        [(1.57, 0.13, 1.19), (-0.21, -0.19, 2.83)],
    ),
    "platform": (
        [((-2, -2, 0), (2, 2, 1)), ((-1, -1, 1), (1, 1, 2))],
        {"fixed": ["base"]},
        [(0.63, 0.21, 0.43), (-0.29, 0.42, 1.57)],
    ),
}
BASE, HEIGHT = 230.363, 146.5  # of the Great Pyramid
COLUMN_HEIGHT = 12.0


def _probes(places):
    return [{"name": name, "at": list(at)} for name, at in zip("abc", places, strict=False)]


def _shape_case(name, path, **values):
    _, supports, places = SHAPES[name]
    values |= {f"supports__{key}": planes for key, planes in supports.items()}
    values |= {f"probes__{probe['name']}": probe["at"] for probe in _probes(places)}
    return own_case(path, material__poisson_ratio=0.3, checks__block_width=0.5, mesh__units="m", **values)


def remeshed(name, folder, start=1.0):
    """Return a shape as a solid, which each level meshes afresh."""

    def build(occ):
        first, *others = (
            (3, occ.addBox(*low, *(b - a for a, b in zip(low, high, strict=True))))
            for low, high in SHAPES[name][0]
        )
        if others:
            occ.fuse([first], others)

    path = write_solid(Path(folder) / f"{name}.brep", build)
    return _shape_case(name, path, mesh__size=0.8 / start, mesh__edge_size=0.4 / start)


def split(name, folder, start=1):
    """Return a shape as a mesh of cubes of 1 m, whose cells each level splits into eight."""
    cubes = [
        [start * a + step for a, step in zip(low, steps, strict=True)]
        for low, high in SHAPES[name][0]
        for steps in product(*(range(round(start * (b - a))) for a, b in zip(low, high, strict=True)))
    ]
    return _shape_case(name, write_bricks(Path(folder) / f"{name}.msh", {"stone": cubes}, scale=1 / start))


def _pyramid(stages, size, places):
    return Case(
        monument={"profile": [[0, BASE, BASE], [HEIGHT, 0, 0]]},
        ramps={"layout": "none"},
        stages=stages,
        mesh={"size": size, "edge_size": size / 2},
        probes=_probes(places),
    )


def solid_pyramid(folder, start=1.0):
    """Return the Great Pyramid without ramps, in one lift."""
    return _pyramid({"mode": "snapshot", "lifts": 1}, 60 / start, [(0, 0, HEIGHT / 2), (47.0, 13.0, 29.0)])


def rising_pyramid(mode, lifts, folder, start=1.0):
    """Return the same in a few lifts, on a mesh whose own error is far below theirs."""
    places = [pyramid_values.POINTS[name] for name in ("quarter", "half height", "aside")]
    return _pyramid({"mode": mode, "lifts": round(lifts * start)}, 24, places)


def rising_column(folder, start=1.0):
    """Return a column with ν = 0 in sequential lifts, for which the mesh is exact."""
    return Case(
        monument={"profile": [[0, 3, 3], [COLUMN_HEIGHT, 3, 3]]},
        ramps={"layout": "none"},
        stages={"mode": "sequential", "lifts": round(4 * start)},
        material={"poisson_ratio": 0},
        mesh={"size": 2, "edge_size": 2},
        probes=_probes([(0.2, 0.1, 3), (0.2, 0.1, 7.7)]),
    )


# The value and its uncertainty, as tests/references/ngsolve_answers.py prints them.
NGSOLVE = {
    "rollers": {
        "max_settlement_mm": (0.001595398, 1.5e-10),
        "von_mises_mean_mpa": (0.02564655, 1.8e-09),
        "von_mises_p95_mpa": (0.046054528, 1.2e-06),
        "a.settlement_mm": (0.0006712513, 3.5e-10),
        "a.stress_zz_mpa": (-0.034456974, 1.1e-06),
        "b.von_mises_mpa": (0.016120741, 1.2e-07),
    },
    "block": {
        "max_settlement_mm": (0.0014344652, 1.5e-08),
        "von_mises_mean_mpa": (0.023577497, 3.6e-07),
        "von_mises_p95_mpa": (0.039410707, 5.0e-05),
        "compression_mpa": (0.045497284, 7.2e-07),
        "a.settlement_mm": (0.00061934519, 8.4e-09),
        "a.stress_zz_mpa": (-0.0398854, 3.9e-06),
        "b.von_mises_mpa": (0.020159446, 3.3e-07),
    },
    "cantilever": {
        "max_settlement_mm": (0.29187866, 5.0e-06),
        "von_mises_mean_mpa": (0.23668426, 4.2e-06),
        "von_mises_p95_mpa": (0.71809811, 8.6e-04),
        "compression_mpa": (0.56514435, 2.5e-04),
        "a.settlement_mm": (0.02688621, 1.3e-06),
        "a.stress_zz_mpa": (0.0025639435, 2.5e-05),
        "b.von_mises_mpa": (0.17383276, 2.7e-06),
    },
    "corbel": {
        "max_settlement_mm": (0.19167149, 7.4e-05),
        "von_mises_mean_mpa": (0.15827197, 4.0e-05),
        "von_mises_p95_mpa": (0.44443777, 1.8e-04),
        "a.settlement_mm": (0.012596939, 7.3e-07),
        "a.stress_zz_mpa": (-0.36353929, 1.6e-04),
        "b.von_mises_mpa": (0.11620641, 3.8e-04),
    },
    "doorway": {
        "max_settlement_mm": (0.0078383928, 3.0e-06),
        "von_mises_mean_mpa": (0.0455831, 6.9e-06),
        "von_mises_p95_mpa": (0.079680657, 4.8e-05),
        "a.settlement_mm": (0.0025953891, 2.2e-07),
        "a.stress_zz_mpa": (-0.068320244, 4.2e-05),
        "b.von_mises_mpa": (0.043629947, 8.5e-05),
    },
    "platform": {
        "max_settlement_mm": (0.0011286884, 8.8e-07),
        "von_mises_mean_mpa": (0.01466839, 3.8e-06),
        "von_mises_p95_mpa": (0.025166265, 2.6e-05),
        "a.settlement_mm": (0.00036445221, 2.3e-07),
        "a.stress_zz_mpa": (-0.033737139, 3.6e-05),
        "b.von_mises_mpa": (0.0097104053, 2.7e-05),
    },
    "pyramid": {
        "max_settlement_mm": (3.4765471, 1.0e-05),
        "von_mises_mean_mpa": (0.81704826, 6.7e-07),
        "von_mises_p95_mpa": (1.3631801, 8.6e-05),
        "a.settlement_mm": (2.8837532, 1.3e-06),
        "a.stress_zz_mpa": (-0.85005541, 3.2e-05),
        "b.von_mises_mpa": (1.1614168, 1.3e-06),
    },
}

# Built continuously, which is the limit of ever thinner lifts in either mode. Good to 0.02 %.
_CONTINUOUS = pyramid_values.expected("continuous")
BROWN_AND_GOODMAN = {
    "max_settlement_mm": _CONTINUOUS["greatest settlement"],
    "a.settlement_mm": _CONTINUOUS["settlement at quarter"],
    "b.settlement_mm": _CONTINUOUS["settlement at half height"],
    "c.settlement_mm": _CONTINUOUS["settlement at aside"],
}
COLUMN = {
    result: 1e3 * 2600 * 9.81 * z * (COLUMN_HEIGHT - z) / 35e9
    for result, z in {"max_settlement_mm": 6, "a.settlement_mm": 3, "b.settlement_mm": 7.7}.items()
}


def _known_answers():
    # Only on rollers, and under the pyramid's flat faces, does the stress stay bounded at every edge.
    by_mesh = [("pyramid", Study("pyramid, remeshed", solid_pyramid, "mesh", singular=False))] + [
        (name, Study(f"{name}, {make.__name__}", partial(make, name), "mesh", singular=name != "rollers"))
        for name, make in product(SHAPES, (remeshed, split))
    ]
    for name, study in by_mesh:
        for result, (value, uncertainty) in NGSOLVE[name].items():
            yield KnownAnswer(study, result, value, uncertainty, "NGSolve at two resolutions")
    for mode, lifts in (("sequential", 4), ("continuous", 2)):
        study = Study(f"pyramid, {mode} lifts", partial(rising_pyramid, mode, lifts), "lifts", singular=False)
        for result, value in BROWN_AND_GOODMAN.items():
            yield KnownAnswer(study, result, value, 2e-4 * value, "NGSolve, Brown and Goodman's rate form")
    study = Study("column, sequential lifts", rising_column, "lifts", singular=False)
    for result, value in COLUMN.items():
        yield KnownAnswer(study, result, value, 0.0, "ρ g z (H − z) / E")


KNOWN_ANSWERS = tuple(_known_answers())
STUDIES = tuple(dict.fromkeys(answer.study for answer in KNOWN_ANSWERS))


def run_study(study, folder, start=1, levels=3):
    """Return the levels' sizes, the results of each level's last stage, and the formal order."""
    case, out = study.case(folder, start=start), Path(folder) / "study"
    found = converge(case, refine=study.refine, levels=levels, solver="matrix-free", out=out)
    summaries = [json.loads(path.read_text("utf-8")) for path in sorted(out.glob("levels/*.json"))]
    rows = [stage_row(summary["stages"][-1]) for summary in summaries]
    return [level.size for level in found.levels], rows, found.formal_order
