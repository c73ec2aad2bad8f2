"""A numba type for one number, or one 3-vector, in each of eight SIMD lanes.

LLVM does not vectorise a loop over cells by itself, because cells share nodes. With this type a kernel is
written as for one cell, and works on eight. LLVM maps the lanes to whatever registers the processor has.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_FLAGS = ("contract", "nsz")  # a product and a sum may fuse


class Lanes(types.Type):
    """`width` numbers of type `dtype` in each lane."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


@register_model(Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        register = ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES)
        super().__init__(manager, lanes, ir.ArrayType(register, lanes.width))


@intrinsic
def load(_: Any, table: Any, batch: Any, row: Any) -> Any:
    """Return `table[batch, row, :]`, from a contiguous array (batches, rows, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _address(context, builder, table, arguments[0], arguments[1:], LANES)
        return cgutils.pack_array(builder, [builder.load(place, align=4)])

    return Lanes(table.dtype, 1)(table, types.intp, types.intp), generate


@intrinsic
def gather(_: Any, field: Any, cells: Any, batch: Any, node: Any) -> Any:
    """Return the vectors `field[cells[batch, node, :]]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = [builder.load(place, align=4) for place in _rows(context, builder, signature, arguments)]
        pairs = [_shuffle(builder, rows[lane], rows[lane + 4], range(8)) for lane in range(4)]
        return cgutils.pack_array(builder, _transposed(builder, pairs)[:3])

    return Lanes(field.dtype, 3)(field, cells, types.intp, types.intp), generate


@intrinsic
def deduct(_: Any, field: Any, cells: Any, batch: Any, node: Any, vectors: Any) -> Any:
    """Subtract vectors from `field[cells[batch, node, :]]` lane by lane, since lanes may share a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        x, y, z = cgutils.unpack_tuple(builder, arguments[4])
        pairs = _transposed(builder, [x, y, z, ir.Constant(x.type, None)])
        for lane, place in enumerate(_rows(context, builder, signature, arguments)):
            half, pair = divmod(lane, 4)
            row = _shuffle(builder, pairs[pair], pairs[pair], range(4 * half, 4 * half + 4))
            builder.store(builder.fsub(builder.load(place, align=4), row), place, align=4)

    return types.none(field, cells, types.intp, types.intp, vectors), generate


@intrinsic
def vector(_: Any, x: Any, y: Any, z: Any) -> Any:
    """Return the vectors with these components."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.pack_array(builder, [builder.extract_value(part, 0) for part in arguments])

    return Lanes(x.dtype, 3)(x, y, z), generate


@intrinsic
def components(_: Any, vectors: Any) -> Any:
    """Return x, y and z."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [cgutils.pack_array(builder, [part]) for part in cgutils.unpack_tuple(builder, arguments[0])]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(Lanes(vectors.dtype, 1), 3)(vectors), generate


def _define(operation: Any, instruction: str) -> None:
    """Give lanes an arithmetic operator, whose left operand may also be a plain number."""

    def result_type(left: Any, right: Any) -> Lanes | None:
        if isinstance(right, Lanes) and isinstance(left, Lanes | types.Float):
            return Lanes(right.dtype, max(right.width, getattr(left, "width", 1)))
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = signature.return_type
        left, right = (
            _registers(context, builder, value, kind, result)
            for value, kind in zip(arguments, signature.args, strict=True)
        )
        emit = getattr(builder, instruction)
        return cgutils.pack_array(
            builder, [emit(a, b, flags=_FLAGS) for a, b in zip(left, right, strict=True)]
        )

    type_callable(operation)(lambda context: result_type)
    lower_builtin(operation, Lanes, Lanes)(generate)
    lower_builtin(operation, types.Float, Lanes)(generate)


def _registers(context: Any, builder: Any, value: Any, kind: Any, result: Lanes) -> list[Any]:
    """Return a register for each of the result's components, repeating a scalar."""
    if isinstance(kind, Lanes):
        return cgutils.unpack_tuple(builder, value) * (result.width // kind.width)
    number = context.cast(builder, value, kind, result.dtype)
    first = builder.insert_element(
        ir.Constant(ir.VectorType(number.type, 1), None), number, ir.IntType(32)(0)
    )
    return [_shuffle(builder, first, first, [0] * LANES)] * result.width


def _address(context: Any, builder: Any, kind: Any, array: Any, leading: Any, length: int) -> Any:
    """Return a pointer to the first `length` entries of `array[*leading]`, as one register."""
    zero, structure = context.get_constant(types.intp, 0), context.make_array(kind)(context, builder, array)
    shape = [*cgutils.unpack_tuple(builder, structure.shape)[:-1], context.get_constant(types.intp, length)]
    place = cgutils.get_item_pointer2(context, builder, structure.data, shape, shape, "C", [*leading, zero])
    return builder.bitcast(place, ir.VectorType(context.get_data_type(kind.dtype), length).as_pointer())


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return a pointer to `field[cells[batch, node, lane]]` for each lane."""
    (field_type, cells_type), (field, cells, batch, node) = signature.args[:2], arguments[:4]
    place = _address(context, builder, cells_type, cells, (batch, node), LANES)
    numbers = builder.bitcast(place, context.get_data_type(cells_type.dtype).as_pointer())
    rows = (builder.load(builder.gep(numbers, [batch.type(lane)])) for lane in range(LANES))
    return [_address(context, builder, field_type, field, [builder.zext(row, batch.type)], 4) for row in rows]


def _shuffle(builder: Any, first: Any, second: Any, picks: Any) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), list(picks))
    )


def _transposed(builder: Any, registers: list[Any]) -> list[Any]:
    """Transpose the two 4 × 4 matrices that lie side by side in four registers."""
    columns = []
    for weave in ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]):
        upper, lower = (_shuffle(builder, registers[row], registers[row + 1], weave) for row in (0, 2))
        for join in ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]):
            columns.append(_shuffle(builder, upper, lower, join))
    return columns


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
