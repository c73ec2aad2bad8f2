"""The stiffness of quadratic tetrahedra, integrated by SfePy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from sfepy.base.goptions import goptions
from sfepy.discrete import FieldVariable, Function, Integral, Material
from sfepy.discrete.fem import FEDomain, Field, Mesh
from sfepy.discrete.fem.mappings import FEMapping
from sfepy.terms import Term

from solvers.assembly import Share
from structural.arrays import Floats, Indices
from structural.elements.quadrature import STIFFNESS_RULE
from structural.elements.tet10 import EDGES
from structural.model import Model


def cell_stiffness(
    model: Model, cells: Indices, share: Share = None, kept: dict[bytes, Field] | None = None
) -> Floats:
    """Return ∫ w Bᵀ D B dV in N/m for the numbered cells, as (cells, node, node, 3, 3) in VTK's node order.

    w is 1, or a linear `share` of the height. In a straight cell strain is linear too, so either of SfePy's
    rules is exact. Cells with a share are asked for again, for the rest of their stiffness: until then,
    `kept` holds their SfePy field.
    """
    curved = model.mesh.curved[cells]
    if curved.any() and not curved.all():
        matrices = np.empty((len(cells), 10, 10, 3, 3))
        for alike in (curved, ~curved):
            matrices[alike] = cell_stiffness(model, cells[alike], share, kept)
        return matrices
    nodes, corners = model.mesh.nodes, model.mesh.cells[cells, :4]
    with _silence():
        if (field := (kept or {}).pop(cells.tobytes(), None)) is None:
            field = _quadratic_field(nodes, corners)
            if share is not None and kept is not None:
                kept[cells.tobytes()] = field
        if curved.any():
            integral = _map_by_all_nodes(field, nodes[model.mesh.cells[cells]])
        else:
            integral = Integral("cells", order=2 if share is None else 3)
        points = integral.get_qp("3_4")[0]
        heights = nodes[corners, 2] @ np.vstack([1 - points.sum(axis=1), points.T])
        weights = np.ones_like(heights) if share is None else share(heights)
        lame, shear = ((c[cells, None] * weights).reshape(-1, 1, 1) for c in model.lame_constants())
        term = Term.new(
            "dw_lin_elastic_iso(stone.lame, stone.shear, v, u)",
            integral,
            field.region,
            stone=Material("stone", function=_at_quadrature_points(lame=lame, shear=shear)),
            u=FieldVariable("u", "unknown", field),
            v=FieldVariable("v", "test", field, primary_var_name="u"),
        )
        term.setup()
        matrices, _ = term.evaluate(mode="weak", diff_var="u")
    blocks, order = (
        matrices.reshape(-1, 3, 10, 3, 10).transpose(0, 2, 4, 1, 3),
        _node_order(field.poly_space.nodes),
    )
    return blocks if (np.diff(order) == 1).all() else blocks[:, order[:, None], order]


def _quadratic_field(nodes: Floats, corners: Indices) -> Field:
    used, renumbered = np.unique(corners, return_inverse=True)
    connectivity = renumbered.reshape(-1, 4).astype(np.int32)
    groups = np.zeros(len(corners), dtype=np.int32)
    mesh = Mesh.from_data("cells", nodes[used].astype(float), None, [connectivity], [groups], ["3_4"])
    region = FEDomain("cells", mesh).create_region("all", "all")
    return Field.from_args("displacement", np.float64, "vector", region, approx_order=2)


def _map_by_all_nodes(field: Field, nodes: Floats) -> Integral:
    """Make SfePy map these cells (cells, 10, 3) by the field's own shape functions, and not by the corners.

    Return the `STIFFNESS_RULE` as its integral.
    """
    points, weights = np.ascontiguousarray(STIFFNESS_RULE[0][:, 1:]), STIFFNESS_RULE[1] / 6
    integral = Integral("curved", order="custom", coors=points, weights=weights)
    arms = (nodes - nodes[:, :1])[:, np.argsort(_node_order(field.poly_space.nodes))].reshape(-1, 3)
    mapping = FEMapping(arms, np.arange(len(arms)).reshape(-1, 10), poly_space=field.poly_space)
    geometry = mapping.get_mapping(points, weights, field.poly_space.eval_basis(points))
    geometry.integral = integral
    field.mappings[field.region.name, integral.order, "cell"] = geometry, mapping
    return integral


def _at_quadrature_points(**values: Floats) -> Function:
    return Function("constants", lambda step, points, mode=None, **_: values if mode == "qp" else None)


def _node_order(multi_indices: Indices) -> Indices:
    """Return SfePy's place for each of our ten nodes. It knows a node by twice its barycentric position."""
    corners = np.eye(4, dtype=int)
    ours = np.vstack([2 * corners, corners[EDGES].sum(axis=1)])
    return np.array([multi_indices.tolist().index(node) for node in ours.tolist()])


@contextmanager
def _silence() -> Iterator[None]:
    verbose, goptions["verbose"] = goptions["verbose"], False
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=DeprecationWarning, module="sfepy")
            yield
    finally:
        goptions["verbose"] = verbose
