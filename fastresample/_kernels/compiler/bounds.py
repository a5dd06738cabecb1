"""Extends ``NUMBA_BOUNDSCHECK=1`` to the loads and stores of intrinsics, which numba cannot see."""

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

# Fields of numba's array structure.
_ITEMS, _ITEM_SIZE, _DATA = 2, 3, 4
_WORD = ir.IntType(64)


def _array_behind(pointer: ir.Value) -> ir.Value | None:
    """Return the structure of the array from whose data a pointer was derived."""
    while isinstance(pointer, ir.GEPInstr | ir.CastInstr):
        pointer = pointer.operands[0]
    field = pointer.operands[0] if isinstance(pointer, ir.LoadInstr) else None
    if not isinstance(field, ir.GEPInstr):
        return None
    is_data = [getattr(index, "constant", None) for index in field.indices] == [0, _DATA]
    return field.pointer if is_data else None


def check_access(builder: ir.IRBuilder, place: ir.Value, kind: ir.Type) -> None:
    """Emit an IndexError for a value of this type that does not lie within its array."""
    array = _array_behind(place)
    if array is None:
        return
    items, item_size, data = (
        builder.load(cgutils.gep_inbounds(builder, array, 0, field))
        for field in (_ITEMS, _ITEM_SIZE, _DATA)
    )
    context = cpu_target.target_context
    offset = builder.sub(builder.ptrtoint(place, _WORD), builder.ptrtoint(data, _WORD))
    last = builder.sub(builder.mul(items, item_size), _WORD(context.get_abi_sizeof(kind)))
    before, after = (
        builder.icmp_signed("<", offset, _WORD(0)),
        builder.icmp_signed(">", offset, last),
    )
    with cgutils.if_unlikely(builder, builder.or_(before, after)):
        # The mangled name is all that tells which kernel it was.
        message = f"An access of {kind} is out of bounds in {builder.function.name[:120]}"
        context.call_conv.return_user_exc(builder, IndexError, (message,))
