"""FEniCSx on MPI ranks: PETSc's conjugate gradients, with two-level p-multigrid or with GAMG alone.

The command line names one, as `p-multigrid` or `gamg`. PETSC_OPTIONS in the environment go before these here.
"""

import sys
from functools import partial
from pathlib import Path

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem, la
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

from tests.benchmarks.programs.linear_problem import LinearProblem, read_problem
from tests.benchmarks.programs.protocol import MOST_ITERATIONS, TOLERANCE, Answer, Clock, peak_bytes, serve

WORLD = MPI.COMM_WORLD
COMPILER = {"cffi_extra_compile_args": ["-O3", "-march=native"], "cache_dir": Path(".bench/forms").resolve()}
ITERATION = {
    "ksp_type": "cg",
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": TOLERANCE,
    "ksp_max_it": MOST_ITERATIONS,
    "ksp_error_if_not_converged": True,
    "mg_levels_ksp_type": "chebyshev",
}
OPTIONS = {
    "gamg": ITERATION | {"pc_type": "gamg", "mg_levels_pc_type": "jacobi"},
    "p-multigrid": ITERATION
    | {
        "mg_levels_ksp_max_it": 1,
        "mg_levels_pc_type": "pbjacobi",
        "mg_coarse_ksp_type": "preonly",
        "mg_coarse_pc_type": "gamg",
    },
}
_ENDS = np.array([*([k, k] for k in range(4)), *basix.topology(basix.CellType.tetrahedron)[1]])


def solve(method: str, folder: Path, clock: Clock) -> Answer:
    problem = read_problem(folder)
    mesh = _mesh(problem)
    floor = problem.vertices[problem.base, 2].max()
    base = dolfinx.mesh.locate_entities_boundary(mesh, 2, lambda x: np.isclose(x[2], floor))
    WORLD.barrier()
    with clock.running():
        space, support = _space(mesh, 2, base)
        matrix = _stiffness(problem, space, support, None if method == "gamg" else "baij")
        load = _weight(problem, space, support)
        solver = PETSc.KSP().create(WORLD)
        solver.setOperators(matrix)
        if method == "gamg":
            matrix.setNearNullSpace(_rigid_body_modes(space))
        else:
            _add_linear_level(solver.pc, problem, space, support, base)
        solver.setFromOptions()
        displacement = fem.Function(space)
        solver.solve(load, displacement.x.petsc_vec)
        displacement.x.scatter_forward()
        WORLD.barrier()
    residual = (load - matrix @ displacement.x.petsc_vec).norm() / load.norm()
    peak = WORLD.allreduce(peak_bytes())
    version = f"{dolfinx.__version__}, PETSc {'.'.join(map(str, PETSc.Sys.getVersion()))}"
    at_vertices = _at_vertices(displacement, len(problem.vertices))
    return Answer(at_vertices, solver.getIterationNumber(), residual, peak, version)


def _mesh(problem: LinearProblem) -> dolfinx.mesh.Mesh:
    own = slice(None if WORLD.rank == 0 else 0)
    element = ufl.Mesh(basix.ufl.element("Lagrange", "tetrahedron", 1, shape=(3,)))
    cells = problem.cells[own].astype(np.int64)
    return dolfinx.mesh.create_mesh(WORLD, cells=cells, x=problem.vertices[own], e=element)


def _space(mesh: dolfinx.mesh.Mesh, order: int, base: np.ndarray) -> tuple:
    space = fem.functionspace(mesh, ("Lagrange", order, (3,)))
    return space, fem.dirichletbc(np.zeros(3), fem.locate_dofs_topological(space, 2, base), space)


def _stiffness(
    problem: LinearProblem, space: fem.FunctionSpace, support: fem.DirichletBC, kind: str | None = None
) -> PETSc.Mat:
    lame, shear = (fem.Constant(space.mesh, value) for value in (problem.lame, problem.shear))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    work = 2 * shear * ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v))) + lame * ufl.div(u) * ufl.div(v)
    form = fem.form(work * ufl.dx, jit_options=COMPILER)
    # With the usual 1 on the diagonal, the held rows spoil Chebyshev's estimate of the spectrum.
    matrix = petsc.assemble_matrix(form, bcs=[support], diag=problem.shear, kind=kind)
    matrix.assemble()
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    return matrix


def _weight(problem: LinearProblem, space: fem.FunctionSpace, support: fem.DirichletBC) -> PETSc.Vec:
    weight, v = fem.Constant(space.mesh, problem.unit_weight), ufl.TestFunction(space)
    load = petsc.assemble_vector(fem.form(-weight * v[2] * ufl.dx, jit_options=COMPILER))
    load.ghostUpdate(addv=PETSc.InsertMode.ADD, mode=PETSc.ScatterMode.REVERSE)
    support.set(load.array_w)
    return load


def _add_linear_level(
    cycle: PETSc.PC, problem: LinearProblem, fine: fem.FunctionSpace, held: fem.DirichletBC, base: np.ndarray
) -> None:
    coarse, support = _space(fine.mesh, 1, base)
    matrix = _stiffness(problem, coarse, support)
    matrix.setNearNullSpace(_rigid_body_modes(coarse))
    cycle.setType("mg")
    cycle.setMGLevels(2)
    cycle.setMGInterpolation(1, _prolongation(coarse, fine, support, held))
    cycle.getMGCoarseSolve().setOperators(matrix)


def _prolongation(
    coarse: fem.FunctionSpace, fine: fem.FunctionSpace, support: fem.DirichletBC, held: fem.DirichletBC
) -> PETSc.Mat:
    """Give each free node the mean of its edge's free ends. Cell maps give that faster than dolfinx does."""
    rows, columns = fine.dofmap.index_map, coarse.dofmap.index_map
    ends = np.empty((rows.size_local + rows.num_ghosts, 2), dtype=np.int32)
    ends[fine.dofmap.list] = coarse.dofmap.list[:, _ENDS]
    halves = np.where(np.isin(ends, support.dof_indices()[0] // 3), 0.0, 0.5)
    halves[held.dof_indices()[0] // 3] = 0.0
    ends, halves = (each[: rows.size_local] for each in (ends, halves))
    ends = columns.local_to_global(ends.ravel()).reshape(-1, 2)
    order, twice = np.argsort(ends, axis=1), ends[:, 0] == ends[:, 1]
    ends, halves = (np.take_along_axis(each, order, axis=1) for each in (ends, halves))
    halves[twice] *= (2, 0)
    values = halves.repeat(3, axis=0)
    places = (3 * ends[:, None] + np.arange(3)[:, None]).reshape(-1, 2)
    starts = np.append(0, np.count_nonzero(values, axis=1).cumsum())
    entries = starts.astype(PETSc.IntType), places[values > 0].astype(PETSc.IntType), values[values > 0]
    sizes = [(3 * each.size_local, 3 * each.size_global) for each in (rows, columns)]
    return PETSc.Mat().createAIJ(sizes, csr=entries, comm=WORLD)


def _rigid_body_modes(space: fem.FunctionSpace) -> PETSc.NullSpace:
    points = la.vector(space.dofmap.index_map, bs=3)
    points.array[:] = space.tabulate_dof_coordinates().ravel()
    return PETSc.NullSpace().createRigidBody(points.petsc_vec)


def _at_vertices(displacement: fem.Function, count: int) -> np.ndarray:
    space = displacement.function_space
    geometry = space.mesh.geometry
    values = np.full((count, 3), -np.inf)
    corners = np.asarray(geometry.input_global_indices)[geometry.dofmaps[0]]
    values[corners] = displacement.x.array.reshape(-1, 3)[space.dofmap.list[:, :4]]
    WORLD.Allreduce(MPI.IN_PLACE, values, op=MPI.MAX)
    return values


if __name__ == "__main__":
    for name, value in OPTIONS[sys.argv[1]].items():
        if name not in PETSc.Options():
            PETSc.Options()[name] = value
    serve(partial(solve, sys.argv[1]), reports=WORLD.rank == 0)
