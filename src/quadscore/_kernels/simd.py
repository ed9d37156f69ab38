"""A fixed-width vector of doubles for Numba, with arithmetic, loads and stores.

Kernels are vectorised by hand in two directions: over `ROWS` points at a time, and over `LANES`
clusters at a time, so that eight small matrices are factored for the price of one. LLVM maps
the vectors to whatever registers the CPU has. No fast-math flag is set: sums are taken in a
fixed order, and `a * b + c` is fused by its types, not at the compiler's whim. So the same bits
come out of any CPU that can fuse, which matters because some fits amplify rounding.

Arrays must be C-contiguous, and long enough on their last axis: nothing here checks bounds.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, lower_cast, models, register_model

LANES = 8
ROWS = 32

Vec: TypeAlias = Any  # exists in compiled code only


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

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == _floats(self.width) else None


@register_model(_Product)
@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector | _Product) -> None:
        super().__init__(manager, kind, kind.llvm)


@lower_cast(_Product, _Vector)
def _multiply_out(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return builder.fmul(*cgutils.unpack_tuple(builder, value, 2))


def _floats(width: int) -> _Vector:
    return _Vector(width, ir.DoubleType())


def _flags(width: int) -> _Vector:
    return _Vector(width, ir.IntType(1))


def _width(arguments: Any) -> int:
    return next((a.width for a in arguments if isinstance(a, _Vector | _Product)), 0)


def _shuffle(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _broadcast(builder: Any, scalar: Any, width: int) -> Any:
    empty = ir.VectorType(scalar.type, width)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, ir.IntType(32)(0)), [0] * width)


def _operands(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> list[Any]:
    """The arguments as vectors, scalars broadcast."""
    return [
        value
        if isinstance(kind, _Vector)
        else context.cast(builder, value, kind, _floats(width))
        if isinstance(kind, _Product)
        else _broadcast(builder, context.cast(builder, value, kind, types.float64), width)
        for kind, value in zip(kinds, values, strict=True)
    ]


def _declare(key: Any, result: Callable[[Any], Any]) -> None:
    """Tell Numba the type of a call to `key`; `result` gives None where it does not apply."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        kind = result(arguments)
        return None if kind is None else signature(kind, *map(types.unliteral, arguments))

    template = type("Template", (AbstractTemplate,), {"key": key, "generic": generic})
    infer_global(key, types.Function(template))


def _primitive(result: Callable[[Any], Any], emit: Callable[..., Any]) -> Callable[..., Any]:
    def stub(*arguments: Any) -> Any:
        raise TypeError("vector operations run in compiled kernels only")

    _declare(stub, result)
    lower_builtin(stub, types.VarArg(types.Any))(emit)
    return stub


def _lanewise(emit: Callable[..., Any], result: Callable[[int], Any]) -> tuple[Any, Any]:
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, call.args, values, _width(call.args)))

    return lambda arguments: result(_width(arguments)) if _width(arguments) else None, lower


def _function(emit: Callable[..., Any], result: Callable[[int], Any] = _floats) -> Any:
    return _primitive(*_lanewise(emit, result))


def _operator(keys: list[Any], typer: Any, lower: Any) -> None:
    kinds = (_Vector, _Product, types.Number)
    for key in keys:
        _declare(key, typer)
        for pair in set(itertools.product(kinds, kinds)) - {(types.Number, types.Number)}:
            lower_builtin(key, *pair)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        kind, full = (
            ir.FunctionType(vector, [vector] * len(values)),
            f"llvm.{name}.v{vector.count}f64",
        )
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), values)

    return emit


def _sum(subtract: bool) -> tuple[Any, Any]:
    typer, plain = _lanewise(
        lambda builder, a, b: (builder.fsub if subtract else builder.fadd)(a, b), _floats
    )

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        products = [side for side in (0, 1) if isinstance(call.args[side], _Product)]
        if not products:
            return plain(context, builder, call, values)
        side = products[-1]
        a, b = cgutils.unpack_tuple(builder, values[side], 2)
        c = _operands(context, builder, call.args, values, _width(call.args))[1 - side]
        if subtract:
            a, c = (builder.fneg(a), c) if side == 1 else (a, builder.fneg(c))
        return _llvm("fmuladd")(builder, a, b, c)

    return typer, lower


def _comparison(symbol: str) -> tuple[Any, Any]:
    return _lanewise(lambda builder, a, b: builder.fcmp_ordered(symbol, a, b), _flags)


def _pair(builder: Any, a: Any, b: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [a, b])


_operator([operator.add, operator.iadd], *_sum(subtract=False))
_operator([operator.sub, operator.isub], *_sum(subtract=True))
_operator([operator.mul, operator.imul], *_lanewise(_pair, _Product))
_operator([operator.truediv, operator.itruediv], *_lanewise(ir.IRBuilder.fdiv, _floats))
_operator([operator.lt], *_comparison("<"))
_operator([operator.gt], *_comparison(">"))
_operator([operator.eq], *_comparison("=="))
_operator([operator.and_], *_lanewise(ir.IRBuilder.and_, _flags))


def _pointer(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for kind, value in zip(kinds[1:], values[1:], strict=True)
    ]
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(first, _floats(width).llvm.as_pointer())


def _addressable(array: Any, index: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64 and array.ndim == len(index)


def _load(width: int) -> Callable[..., Any]:
    return _primitive(
        lambda arguments: _floats(width) if _addressable(arguments[0], arguments[1:]) else None,
        lambda context, builder, call, values: builder.load(
            _pointer(context, builder, call.args, values, width), align=8
        ),
    )


def _store(context: Any, builder: Any, call: Any, values: Any) -> Any:
    width = call.args[-1].width
    where = _pointer(context, builder, call.args[:-1], values[:-1], width)
    builder.store(
        _operands(context, builder, call.args[-1:], values[-1:], width)[0], where, align=8
    )
    return context.get_dummy_value()


def _constant(width: int) -> Callable[..., Any]:
    return _primitive(
        lambda arguments: _floats(width),
        lambda context, builder, call, values: _operands(
            context, builder, call.args, values, width
        )[0],
    )


def _halve(builder: Any, value: Any, combine: Callable[..., Any], width: int) -> Any:
    while (count := value.type.count) > width:
        low = _shuffle(builder, value, list(range(count // 2)))
        value = combine(builder, low, _shuffle(builder, value, list(range(count // 2, count))))
    return value


def _reduction(combine: Callable[..., Any], result: Any = types.float64) -> Callable[..., Any]:
    return _function(
        lambda builder, value: builder.extract_element(
            _halve(builder, value, combine, 1), ir.IntType(32)(0)
        ),
        lambda width: result,
    )


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _bitwise(name: str, operand: int) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), value.type.count)
        result = getattr(builder, name)(builder.bitcast(value, bits), bits([operand] * bits.count))
        return builder.bitcast(result, value.type)

    return _function(emit)


def _any(builder: Any, flags: Any) -> Any:
    bits = ir.IntType(flags.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))


def _first(context: Any, builder: Any, call: Any, values: Any) -> Any:
    count = _operands(context, builder, call.args, values, LANES)[0]
    return builder.fcmp_ordered("<", count.type([float(lane) for lane in range(LANES)]), count)


lanes = _load(LANES)  # lanes(a, j, k) is a[j, k : k + LANES]
rows = _load(ROWS)  # rows(a, j, i) is a[j, i : i + ROWS]
put = _primitive(lambda a: types.none if _addressable(a[0], a[1:-1]) else None, _store)
lanes_of = _constant(LANES)  # a scalar in every lane
rows_of = _constant(ROWS)
first = _primitive(lambda arguments: _flags(LANES), _first)  # first(m): true in lanes below m

where = _function(lambda builder, flags, a, b: builder.select(flags, a, b))
maximum = _function(_larger)  # the second argument, where either is NaN
minimum = _function(_smaller)
sqrt = _function(_llvm("sqrt"))
fabs = _function(_llvm("fabs"))

total = _reduction(_add)
largest = _reduction(_larger)
smallest = _reduction(_smaller)
some = _function(_any, lambda width: types.boolean)
fold = _function(  # adds ROWS values down to LANES partial sums
    lambda builder, value: _halve(builder, value, _add, LANES), lambda width: _floats(LANES)
)

# Moves between a double's exponent field and its low bits, for `exp` and `log`.
to_exponent = _bitwise("shl", 52)
from_exponent = _bitwise("lshr", 52)
keep_mantissa = _bitwise("and_", (1 << 52) - 1)
set_exponent_0 = _bitwise("or_", 1023 << 52)
set_exponent_52 = _bitwise("or_", (1023 + 52) << 52)
