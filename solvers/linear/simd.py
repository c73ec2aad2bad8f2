"""A numba type for one number, or one 3-vector, in each of eight SIMD lanes.

LLVM does not vectorise a loop over cells by itself, because cells share nodes. With this type a kernel is
written as for one cell, and works on eight. LLVM maps the lanes to whatever registers the processor has.

The same type holds four or eight neighbours in an array, such as the row of a field or of a small block.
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
    """`width` numbers of type `dtype` in each of `count` lanes."""

    def __init__(self, dtype: Any, width: int, count: int = LANES) -> None:
        self.dtype, self.width, self.count = dtype, width, count
        super().__init__(f"Lanes({dtype}, {width}, {count})")


@register_model(Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        register = ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.count)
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


def _neighbours(count: int) -> Any:
    @intrinsic
    def read(_: Any, flat: Any, start: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            place = _at(context, builder, flat, arguments[0], arguments[1], count)
            return cgutils.pack_array(builder, [builder.load(place, align=4)])

        return Lanes(flat.dtype, 1, count)(flat, types.intp), generate

    return read


four, eight = _neighbours(4), _neighbours(8)
"""Given a contiguous array and a start, return so many of its entries in the order in which they lie."""


@intrinsic
def put(_: Any, flat: Any, start: Any, values: Any) -> Any:
    """Store what `four` or `eight` would read, rounded to the array's precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = _at(context, builder, flat, arguments[0], arguments[1], values.count)
        register = builder.extract_value(arguments[2], 0)
        if flat.dtype != values.dtype:
            register = builder.fptrunc(register, ir.VectorType(ir.FloatType(), values.count))
        builder.store(register, place, align=4)

    return types.none(flat, types.intp, values), generate


@intrinsic
def doubled(_: Any, values: Any) -> Any:
    """Return single-precision numbers in double precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(ir.DoubleType(), values.count)
        return cgutils.pack_array(builder, [builder.fpext(builder.extract_value(arguments[0], 0), wide)])

    return Lanes(types.float64, 1, values.count)(values), generate


@intrinsic
def rolled(_: Any, row: Any) -> Any:
    """Return the row (y, z, x, 0) of a field, given (x, y, z, padding)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        register = builder.extract_value(arguments[0], 0)
        return cgutils.pack_array(
            builder, [_shuffle(builder, register, ir.Constant(register.type, None), (1, 2, 0, 4))]
        )

    return row(row), generate


@intrinsic
def sums(_: Any, x: Any, y: Any, z: Any) -> Any:
    """Return the row (Σx, Σy, Σz, 0) of a field. The sums leave out every fourth lane, which is padding."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [builder.extract_value(part, 0) for part in arguments]
        if x.count == 8:
            halves = [[_shuffle(builder, p, p, range(k, k + 4)) for k in (0, 4)] for p in parts]
            parts = [builder.fadd(*pair) for pair in halves]
        first, second, third, _ = _transposed(builder, [*parts, ir.Constant(parts[0].type, None)])
        return cgutils.pack_array(builder, [builder.fadd(builder.fadd(first, second), third)])

    return Lanes(x.dtype, 1, 4)(x, y, z), generate


def _define(operation: Any, instruction: str) -> None:
    """Give lanes an arithmetic operator, whose left operand may also be a plain number."""

    def result_type(left: Any, right: Any) -> Lanes | None:
        if isinstance(right, Lanes) and isinstance(left, Lanes | types.Float):
            return Lanes(right.dtype, max(right.width, getattr(left, "width", 1)), right.count)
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
    return [_shuffle(builder, first, first, [0] * result.count)] * result.width


def _address(context: Any, builder: Any, kind: Any, array: Any, leading: Any, length: int) -> Any:
    """Return a pointer to the first `length` entries of `array[*leading]`, as one register."""
    zero, structure = context.get_constant(types.intp, 0), context.make_array(kind)(context, builder, array)
    shape = [*cgutils.unpack_tuple(builder, structure.shape)[:-1], context.get_constant(types.intp, length)]
    place = cgutils.get_item_pointer2(context, builder, structure.data, shape, shape, "C", [*leading, zero])
    return builder.bitcast(place, ir.VectorType(context.get_data_type(kind.dtype), length).as_pointer())


def _at(context: Any, builder: Any, kind: Any, array: Any, start: Any, length: int) -> Any:
    """Return a pointer to `length` entries of a flattened array, as one register."""
    place = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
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
    """Transpose the 4 × 4 matrices that lie side by side in four registers."""
    count = registers[0].type.count

    def in_fours(first: Any, second: Any, picks: tuple[int, ...]) -> Any:
        every = [start + pick % 4 + pick // 4 * count for start in range(0, count, 4) for pick in picks]
        return _shuffle(builder, first, second, every)

    columns = []
    for weave in ((0, 4, 1, 5), (2, 6, 3, 7)):
        upper, lower = (in_fours(registers[row], registers[row + 1], weave) for row in (0, 2))
        columns += [in_fours(upper, lower, join) for join in ((0, 1, 4, 5), (2, 3, 6, 7))]
    return columns


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
