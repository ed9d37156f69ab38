"""A fixed-width vector of doubles for Numba, with arithmetic, loads and stores.

Kernels are vectorised by hand in two directions: over `ROWS` points at a time, and over `LANES`
clusters at a time, so that eight small matrices are factored for the price of one. LLVM maps the
vectors to whatever registers the CPU has. The operations are listed at the end of this file.

No fast-math flag is set, so sums are taken in a fixed order. `a * b + c` is always fused into one
operation with one rounding, even if `a * b` was first given a name; where both terms are products,
the second is the one that is fused. So the same bits come out of any CPU that can fuse, which
matters because some fits amplify rounding.

Arrays must be C-contiguous, and long enough on their last axis: nothing here checks bounds.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

LANES = 8
ROWS = 32

Vec: TypeAlias = Any  # A vector exists in compiled code only.

# Numba learns an operation from two functions. A typer takes the types of the arguments, and gives
# the type of the result, or None if the operation does not apply. A lowering takes Numba's context,
# an LLVM builder, the call's signature and the arguments' values, and writes the instructions.
_Typer: TypeAlias = Callable[[Any], Any]
_Lowering: TypeAlias = Callable[[Any, Any, Any, Any], Any]

_INT32 = ir.IntType(32)


# The types


class _Vector(types.Type):
    def __init__(self, width: int, element: ir.Type) -> None:
        self.width = width
        self.llvm = ir.VectorType(element, width)
        super().__init__(name=f"vector{width}_{element}")


class _Product(types.Type):
    """Two vectors whose multiplication waits, in case an addition can absorb it."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.llvm = ir.LiteralStructType([_floats(width).llvm] * 2)
        super().__init__(name=f"product{width}")

    def unify(self, context: Any, other: Any) -> Any:
        return other if other == _floats(self.width) else None


@register_model(_Product)
@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector | _Product) -> None:
        super().__init__(manager, kind, kind.llvm)


@lower_cast(_Product, _Vector)
def _multiply_out(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return builder.fmul(*_factors(builder, value))


def _factors(builder: Any, product: Any) -> tuple[Any, Any]:
    return builder.extract_value(product, 0), builder.extract_value(product, 1)


def _floats(width: int) -> _Vector:
    return _Vector(width, ir.DoubleType())


def _flags(width: int) -> _Vector:
    return _Vector(width, ir.IntType(1))


def _width(kinds: Any) -> int:
    """The width of the first vector among these types, or 0 if there is none."""
    for kind in kinds:
        if isinstance(kind, _Vector | _Product):
            return kind.width
    return 0


# Declaring operations to Numba


def _declare(key: Any, typer: _Typer) -> None:
    """Tell Numba the type of a call to the function `key`."""

    # Numba would pack `*kinds` into one tuple, so the arguments are named. `put` has the most.
    def result_type(a: Any, b: Any = None, c: Any = None, d: Any = None, e: Any = None) -> Any:
        return typer([kind for kind in (a, b, c, d, e) if kind is not None])

    type_callable(key)(lambda context: result_type)


def _primitive(typer: _Typer, lowering: _Lowering) -> Callable[..., Any]:
    """Make a function that kernels can call."""

    def stub(*arguments: Any) -> Any:
        raise TypeError("vector operations run in compiled kernels only")

    _declare(stub, typer)
    lower_builtin(stub, types.VarArg(types.Any))(lowering)
    return stub


def _operator(keys: list[Any], typer: _Typer, lowering: _Lowering) -> None:
    """Define some of Python's binary operators, for the case that an operand is a vector."""
    for key in keys:
        _declare(key, typer)
        for pair in itertools.product((_Vector, _Product, types.Number), repeat=2):
            if pair != (types.Number, types.Number):
                lower_builtin(key, *pair)(lowering)


def _as_vector(context: Any, builder: Any, kind: Any, value: Any, width: int) -> Any:
    """Multiply out a product, or copy a scalar to every lane."""
    if isinstance(kind, _Vector):
        return value
    if isinstance(kind, _Product):
        return context.cast(builder, value, kind, _floats(width))
    scalar = context.cast(builder, value, kind, types.float64)
    in_first_lane = builder.insert_element(_floats(width).llvm(ir.Undefined), scalar, _INT32(0))
    zeros = ir.VectorType(_INT32, width)(None)
    return builder.shuffle_vector(in_first_lane, in_first_lane, zeros)


def _lanewise(emit: Callable[..., Any], result: Callable[[int], Any]) -> tuple[_Typer, _Lowering]:
    """Make the typer and the lowering of an operation on vectors of one width.

    `emit` takes the builder and the operands, all as vectors. `result` takes the width, and gives
    the type of the result.
    """

    def typer(kinds: Any) -> Any:
        width = _width(kinds)
        return result(width) if width else None

    def lowering(context: Any, builder: Any, call: Any, values: Any) -> Any:
        width = _width(call.args)
        operands = [
            _as_vector(context, builder, kind, value, width)
            for kind, value in zip(call.args, values, strict=True)
        ]
        return emit(builder, *operands)

    return typer, lowering


def _function(emit: Callable[..., Any], result: Callable[[int], Any] = _floats) -> Any:
    return _primitive(*_lanewise(emit, result))


# Arithmetic


def _intrinsic(name: str) -> Callable[..., Any]:
    """Make an `emit` that calls one of LLVM's own functions."""

    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        kind = ir.FunctionType(vector, [vector] * len(values))
        function = builder.module.declare_intrinsic(f"llvm.{name}.v{vector.count}f64", fnty=kind)
        return builder.call(function, values)

    return emit


def _sum(subtract: bool) -> tuple[_Typer, _Lowering]:
    """Make addition or subtraction, which is fused with a product on either side."""
    typer, unfused = _lanewise(ir.IRBuilder.fsub if subtract else ir.IRBuilder.fadd, _floats)
    multiply_add = _intrinsic("fmuladd")

    def lowering(context: Any, builder: Any, call: Any, values: Any) -> Any:
        left_kind, right_kind = call.args
        left, right = values
        if isinstance(right_kind, _Product):
            a, b = _factors(builder, right)
            c = _as_vector(context, builder, left_kind, left, right_kind.width)
            return multiply_add(builder, builder.fneg(a) if subtract else a, b, c)
        if isinstance(left_kind, _Product):
            a, b = _factors(builder, left)
            c = _as_vector(context, builder, right_kind, right, left_kind.width)
            return multiply_add(builder, a, b, builder.fneg(c) if subtract else c)
        return unfused(context, builder, call, values)

    return typer, lowering


def _comparison(symbol: str) -> tuple[_Typer, _Lowering]:
    """Make a comparison, which is false wherever either side is NaN."""
    return _lanewise(lambda builder, a, b: builder.fcmp_ordered(symbol, a, b), _flags)


def _pair(builder: Any, a: Any, b: Any) -> Any:
    empty = ir.LiteralStructType([a.type, b.type])(ir.Undefined)
    return builder.insert_value(builder.insert_value(empty, a, 0), b, 1)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _bitwise(name: str, operand: int) -> Callable[..., Any]:
    """Make a function that applies the builder's operation `name` to the bits of each lane."""

    def emit(builder: Any, value: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), value.type.count)
        bits = builder.bitcast(value, integers)
        result = getattr(builder, name)(bits, integers([operand] * integers.count))
        return builder.bitcast(result, value.type)

    return _function(emit)


# Loads, stores and constants


def _is_addressable(array: Any, index: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64 and array.ndim == len(index)


def _pointer(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> Any:
    """Point to the vector that starts at an element. The arguments are an array and its indices."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    indices = [
        context.cast(builder, value, kind, types.intp)
        for kind, value in zip(kinds[1:], values[1:], strict=True)
    ]
    offset = indices[0]
    for axis in range(1, len(indices)):
        length = builder.extract_value(array.shape, axis)
        offset = builder.add(builder.mul(offset, length), indices[axis])
    element = builder.gep(array.data, [offset])
    return builder.bitcast(element, _floats(width).llvm.as_pointer())


def _load(width: int) -> Callable[..., Any]:
    def typer(kinds: Any) -> Any:
        array, *index = kinds
        return _floats(width) if _is_addressable(array, index) else None

    def lowering(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, call.args, values, width), align=8)

    return _primitive(typer, lowering)


def _store() -> Callable[..., Any]:
    def typer(kinds: Any) -> Any:
        array, *index, _ = kinds
        return types.none if _is_addressable(array, index) else None

    def lowering(context: Any, builder: Any, call: Any, values: Any) -> Any:
        width = call.args[-1].width
        target = _pointer(context, builder, call.args[:-1], values[:-1], width)
        vector = _as_vector(context, builder, call.args[-1], values[-1], width)
        builder.store(vector, target, align=8)
        return context.get_dummy_value()

    return _primitive(typer, lowering)


def _constant(width: int) -> Callable[..., Any]:
    def lowering(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return _as_vector(context, builder, call.args[0], values[0], width)

    return _primitive(lambda kinds: _floats(width), lowering)


def _first_lanes(context: Any, builder: Any, call: Any, values: Any) -> Any:
    count = _as_vector(context, builder, call.args[0], values[0], LANES)
    positions = count.type([float(lane) for lane in range(LANES)])
    return builder.fcmp_ordered("<", positions, count)


# Reductions across lanes


def _slice(builder: Any, value: Any, start: int, stop: int) -> Any:
    positions = ir.VectorType(_INT32, stop - start)(list(range(start, stop)))
    return builder.shuffle_vector(value, value, positions)


def _halve(builder: Any, value: Any, combine: Callable[..., Any], width: int) -> Any:
    """Combine the two halves of a vector, again and again, until `width` lanes are left."""
    while value.type.count > width:
        half = value.type.count // 2
        low = _slice(builder, value, 0, half)
        high = _slice(builder, value, half, 2 * half)
        value = combine(builder, low, high)
    return value


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        return builder.extract_element(_halve(builder, value, combine, 1), _INT32(0))

    return _function(emit, lambda width: types.float64)


def _fold(builder: Any, value: Any) -> Any:
    return _halve(builder, value, ir.IRBuilder.fadd, LANES)


def _any(builder: Any, flags: Any) -> Any:
    bits = ir.IntType(flags.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))


# What kernels use

_operator([operator.add, operator.iadd], *_sum(subtract=False))
_operator([operator.sub, operator.isub], *_sum(subtract=True))
_operator([operator.mul, operator.imul], *_lanewise(_pair, _Product))
_operator([operator.truediv, operator.itruediv], *_lanewise(ir.IRBuilder.fdiv, _floats))
_operator([operator.lt], *_comparison("<"))
_operator([operator.gt], *_comparison(">"))
_operator([operator.eq], *_comparison("=="))
_operator([operator.and_], *_lanewise(ir.IRBuilder.and_, _flags))

lanes = _load(LANES)  # lanes(a, j, k) is a[j, k : k + LANES].
rows = _load(ROWS)  # rows(a, j, i) is a[j, i : i + ROWS].
put = _store()  # put(a, j, k, vector) writes the vector into a[j], from position k.
lanes_of = _constant(LANES)  # lanes_of(x) has the scalar x in every lane.
rows_of = _constant(ROWS)
first = _primitive(lambda kinds: _flags(LANES), _first_lanes)  # first(m) is true in m lanes.

where = _function(ir.IRBuilder.select)
maximum = _function(_larger)  # These two give their second argument wherever either is NaN.
minimum = _function(_smaller)
sqrt = _function(_intrinsic("sqrt"))
fabs = _function(_intrinsic("fabs"))

total = _reduction(ir.IRBuilder.fadd)
largest = _reduction(_larger)
smallest = _reduction(_smaller)
some = _function(_any, lambda width: types.boolean)  # It says whether any lane is true.
fold = _function(_fold, lambda width: _floats(LANES))  # It adds ROWS values into LANES sums.

# `exp` and `log` use these to move bits between a double's exponent and its low end.
to_exponent = _bitwise("shl", 52)
from_exponent = _bitwise("lshr", 52)
keep_mantissa = _bitwise("and_", (1 << 52) - 1)
set_exponent_0 = _bitwise("or_", 1023 << 52)
set_exponent_52 = _bitwise("or_", (1023 + 52) << 52)
