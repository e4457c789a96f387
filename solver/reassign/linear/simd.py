"""The one loop that is written as vector instructions, so that no compiler heuristic can miss it."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from reassign.linear.grid import CLAMP

LANES = 32
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)


@intrinsic
def candidates(
    typing: Any, costs: Any, shades: Any, bars: Any, start: Any, scale: Any, ceiling: Any, base: Any, cap: Any
) -> Any:
    """A bit for each of LANES cells from `start` on, set if the cell is allowed and

    min(cost * scale, CLAMP) + base - shade < min(bar, cap)
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(place: int) -> Any:
            data = context.make_array(signature.args[place])(context, builder, arguments[place]).data
            return builder.load(builder.bitcast(builder.gep(data, [arguments[3]]), _FLOATS.as_pointer()), align=8)

        def spread(value: Any) -> Any:
            one = builder.insert_element(_FLOATS(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))

        def lesser(left: Any, right: Any) -> Any:
            return builder.select(builder.fcmp_ordered("<", left, right), left, right)

        cost, shade, bar = map(load, range(3))
        scale, ceiling, base, cap = map(spread, arguments[4:])
        scaled = lesser(builder.fmul(cost, scale), spread(ir.DoubleType()(CLAMP)))
        is_near = builder.fcmp_ordered("<", builder.fsub(builder.fadd(scaled, base), shade), lesser(bar, cap))
        bits = builder.and_(is_near, builder.fcmp_ordered("<=", cost, ceiling))
        return builder.zext(builder.bitcast(bits, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(costs, shades, bars, types.int64, *[types.float64] * 4), build


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), build
