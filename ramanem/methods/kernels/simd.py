"""A row of `LANES` doubles as one Numba value, with +, - , * and /, in which a number stands for a row of itself.

LLVM does not vectorise a running sum by itself. With this type the kernel states the vectors, and LLVM maps them
to whatever registers the processor has. Numba's disk cache does not notice changes here: touch the kernels after one.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic  # it hides the first parameter from callers, which its annotations do not
Row = Any  # or a number, where a part of a kernel serves for both
LANES = 16
_IR = ir.VectorType(ir.DoubleType(), LANES)


class _RowType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Row")


_ROW = _RowType()


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IR)


@intrinsic
def registers(typing: Any) -> Any:
    """`LANES` rows of zeros on the stack. Indexed by loops of a fixed length alone, they stay in the processor."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = cgutils.alloca_once(builder, ir.ArrayType(_IR, LANES), zfill=True)
        return builder.bitcast(rows, ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(), emit


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, step: int) -> Any:
    data = array if isinstance(kind, types.CPointer) else context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.mul(index, index.type(step))]), _IR.as_pointer())


def _access(step: int) -> tuple[Any, Any]:
    """A load and a store for C-contiguous float64 arrays, whose index counts `step` numbers. Nothing is checked."""

    @intrinsic
    def loading(typing: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, signature.args[0], args[0], args[1], step), typ=_IR, align=8)

        return _ROW(array, types.intp), emit

    @intrinsic
    def storing(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            builder.store(args[2], _address(context, builder, signature.args[0], args[0], args[1], step), align=8)
            return context.get_dummy_value()

        return types.none(array, types.intp, _ROW), emit

    return loading, storing


load, store = _access(LANES)  # by whole rows
load_at, store_at = _access(1)  # from any number on


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _IR:
        return value
    first = builder.insert_element(ir.Constant(_IR, ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """`value` in every lane."""
    return _ROW(types.float64), lambda context, builder, signature, args: _spread(builder, args[0])


def _typed(build: Any, *kinds: Any) -> Any:
    """An operation that gives a row if any of its arguments is one, and else a number."""
    wide = _ROW in kinds

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return build(builder, *(_spread(builder, value) if wide else value for value in args))

    return (_ROW if wide else types.float64)(*(kind if kind == _ROW else types.float64 for kind in kinds)), emit


def _choose(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


@intrinsic
def if_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` where left > right, and else `otherwise`."""
    return _typed(_choose, left, right, then, otherwise)


@intrinsic
def larger(typing: Any, left: Any, right: Any) -> Any:
    return _typed(lambda builder, a, b: _choose(builder, a, b, a, b), left, right)


@intrinsic
def root(typing: Any, value: Any) -> Any:
    def build(builder: Any, square: Any) -> Any:
        name = f"llvm.sqrt.v{LANES}f64" if square.type == _IR else "llvm.sqrt.f64"
        kind = ir.FunctionType(square.type, [square.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [square])

    return _typed(build, value)


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        return _typed(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]), left, right)

    def select(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Numba wants this signature and the lambda's to be equal, annotations included.
        return (lambda left, right: apply(left, right)) if _ROW in (left, right) else None

    overload(symbol)(select)


for _symbol, _instruction in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_symbol, _instruction)
