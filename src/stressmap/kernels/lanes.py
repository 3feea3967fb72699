"""Eight floats as one value, for kernels that choose for themselves what is vectorised.

The compiler vectorises only innermost loops, and takes long to do it. LLVM maps these lanes onto
any processor's vectors. Lanes take +, -, * and /, with each other or with a number on either side.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# The SIMD lanes of a vector: eight float32 values fill 256 bits. `_across` relies on this number.
WIDTH = 8


def whole_lanes(count: Any) -> Any:
    """The count, or each of an array, rounded up to a multiple of WIDTH."""
    return -(-count // WIDTH) * WIDTH


class Lanes(types.Type):
    """The Numba type of WIDTH numbers of one type."""

    def __init__(self, real: Any) -> None:
        self.real = real
        super().__init__(f"lanes of {real}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.real).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    data = arguments[0]
    if isinstance(array, types.Array):
        data = context.make_array(array)(context, builder, data).data
    vector = context.get_value_type(Lanes(array.dtype))
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order)
    return builder.shuffle_vector(vector, vector, mask)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, wanted: Lanes) -> Any:
    """Lanes as they are, and a number in every lane."""
    if isinstance(kind, Lanes):
        return value
    number = context.cast(builder, value, kind, wanted.real)
    empty = context.get_value_type(wanted)(None)
    return _shuffled(
        builder, builder.insert_element(empty, number, cgutils.int32_t(0)), [0] * WIDTH
    )


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    pairs = zip(arguments, signature.args, strict=True)
    return [_as_lanes(context, builder, *pair, signature.return_type) for pair in pairs]


def _function(builder: Any, name: str, vector: Any, kind: Lanes) -> Any:
    """LLVM's function of this name, from lanes to lanes."""
    name = f"llvm.{name}.v{WIDTH}f{kind.real.bitwidth}"
    return cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name)


def _lesser(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def _across(builder: Any, vector: Any, combine: Any) -> Any:
    """Combine all lanes into one number, in a fixed order."""
    for gap in (4, 2, 1):
        vector = combine(vector, _shuffled(builder, vector, [lane ^ gap for lane in range(WIDTH)]))
    return builder.extract_element(vector, cgutils.int32_t(0))


def _define_operator(symbol: Any, instruction: str) -> None:
    @type_callable(symbol)
    def result_type(_: Any) -> Any:
        return lambda a, b: next((kind for kind in (a, b) if isinstance(kind, Lanes)), None)

    @lower_builtin(symbol, Lanes, Lanes)
    @lower_builtin(symbol, Lanes, types.Number)
    @lower_builtin(symbol, types.Number, Lanes)
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # A product and a sum may be fused, and a quotient estimated, but no sum is reordered.
        operands = _operands(context, builder, signature, arguments)
        flags = ("fast",) if instruction == "fdiv" else ("contract",)
        return getattr(builder, instruction)(*operands, flags=flags)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.imul, "fmul")
_define_operator(operator.truediv, "fdiv")


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array.flat[index : index + WIDTH]` of a contiguous array or of `registers`, unchecked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(array.dtype)(array, types.int64), build


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    """The reverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.int64, Lanes(array.dtype)), build


@intrinsic
def splat(_: Any, real: Any, value: Any) -> Any:
    """One number in every lane, as this float type."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_lanes(context, builder, arguments[1], value, signature.return_type)

    return Lanes(real.dtype)(real, value), build


@intrinsic
def converted(_: Any, real: Any, values: Any) -> Any:
    """The same lanes as this float type."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_narrower = real.dtype.bitwidth < values.real.bitwidth
        convert = builder.fptrunc if is_narrower else builder.fpext
        return convert(arguments[1], context.get_value_type(signature.return_type))

    return Lanes(real.dtype)(real, values), build


@intrinsic
def inverse_sqrt(_: Any, values: Any) -> Any:
    """1 / sqrt in each lane. `rough_reciprocals` applies to it."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        root = builder.call(
            _function(builder, "sqrt", vector, values), arguments, fastmath=("fast",)
        )
        return builder.fdiv(vector([1.0] * WIDTH), root, flags=("fast",))

    return values(values), build


@intrinsic
def absolute(_: Any, values: Any) -> Any:
    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.call(_function(builder, "fabs", arguments[0].type, values), arguments)

    return values(values), build


@intrinsic
def lesser(_: Any, first: Any, second: Any) -> Any:
    """The minimum in each lane. `second` may be a number."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _lesser(builder, *_operands(context, builder, signature, arguments))

    return first(first, second), build


@intrinsic
def greater(_: Any, first: Any, second: Any) -> Any:
    """The maximum in each lane."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return first(first, second), build


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """`array[indices]`, for lanes of unsigned integers, unchecked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        values = context.get_value_type(signature.return_type)(None)
        for lane in map(cgutils.int32_t, range(WIDTH)):
            index = builder.zext(builder.extract_element(arguments[1], lane), ir.IntType(64))
            values = builder.insert_element(values, builder.load(builder.gep(data, [index])), lane)
        return values

    return Lanes(array.dtype)(array, indices), build


@intrinsic
def least(_: Any, values: Any) -> Any:
    """The minimum across the lanes."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _across(builder, arguments[0], lambda a, b: _lesser(builder, a, b))

    return values.real(values), build


@intrinsic
def total(_: Any, values: Any) -> Any:
    """The sum across the lanes."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _across(builder, arguments[0], builder.fadd)

    return values.real(values), build


@intrinsic
def below(_: Any, values: Any, limit: Any) -> Any:
    """A bit for each lane that is less than its limit, lane 0 lowest."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(values, values), build


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), build
