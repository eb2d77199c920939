"""These LLVM intrinsics give the time loop the few operations that numba lacks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

VECTORS_IN_FLIGHT = 4
FLUSH_SUBNORMALS = 0x8040  # bits of the control register; a dwindling float32 store soon gets that small


class _LoopName(ir.MDValue):
    """LLVM names a loop by a node that refers to itself, which cannot be compared by content."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__


@intrinsic
def widen_loops(typing_context: Any) -> Any:
    """Ask for the widest vectors, several at a time, in the loops above this call.

    A process function is one long chain of dependent operations. With one narrow vector at a time the
    processor mostly waits, and a batch takes three times as long. Results are the same either way.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        module = builder.module
        blocks = builder.function.blocks
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(VECTORS_IN_FLIGHT)])
        rolled = module.add_metadata(["llvm.loop.unroll.disable"])  # or a short loop is unrolled instead
        placeholder = cgutils.get_or_insert_function(module, ir.FunctionType(ir.VoidType(), []), "llvm.sideeffect")
        for position, block in enumerate(blocks):
            jump = block.terminator
            if isinstance(jump, ir.Branch) and jump.operands[0] in blocks[: position + 1]:
                name = _LoopName(module, [], name=str(len(module.metadata)))
                name.operands = (name, hint, rolled)
                jump.set_metadata("llvm.loop", name)
                with builder.goto_block(block):  # a block with only the jump would be merged away, and the hint with it
                    builder.call(placeholder, [])

    return types.void(), generate


@intrinsic
def set_float_control(typing_context: Any, flags: Any, keep: Any) -> Any:
    """Set x86's floating-point control register to `flags`, or with `keep`, add them. Return its earlier value.

    Other processors take subnormal numbers at full speed, so there it does nothing.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        if not builder.module.triple.startswith("x86_64"):
            return word(0)
        memory = cgutils.alloca_once(builder, word)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        address = [builder.bitcast(memory, cgutils.voidptr_t)]
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse.stmxcsr"), address)
        before = builder.load(memory)
        builder.store(builder.or_(arguments[0], builder.select(arguments[1], before, word(0))), memory)
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse.ldmxcsr"), address)
        return before

    return types.uint32(types.uint32, types.boolean), generate


@intrinsic
def lane(typing_context: Any, record: Any, index: Any) -> Any:
    """Return the same record in another lane, by moving its address on by `index` numbers."""
    number_bytes = next(iter(record.fields.values())).type.bitwidth // 8

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        offset = builder.mul(arguments[1], context.get_constant(types.intp, number_bytes))
        moved = builder.gep(builder.bitcast(arguments[0], cgutils.voidptr_t), [offset], inbounds=True)
        return builder.bitcast(moved, arguments[0].type)

    return record(record, types.intp), generate


@intrinsic
def blank_record(typing_context: Any, records: Any) -> Any:
    """Return a zeroed record of an array's type, on the stack, where the compiler can keep it in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = cgutils.alloca_once(builder, context.get_data_type(records.dtype))
        memory.align = 8
        cgutils.memset(builder, memory, context.get_constant(types.intp, records.dtype.size), 0)
        return memory

    return records.dtype(records), generate


@intrinsic
def record_fluxes(typing_context: Any, record: Any, share: Any, copy: Any, total: Any) -> Any:
    """Write a one-lane record's fields to the float32 array `copy`, and add `share` of them to `total`.

    This is one vector operation, because a loop over the fields took longer than the hydrology.
    """
    count = len(record.fields)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        doubles = ir.VectorType(ir.DoubleType(), count)
        floats = ir.VectorType(ir.FloatType(), count)

        def start_of(position: int, vector: Any) -> Any:
            array = context.make_array(signature.args[position])(context, builder, arguments[position])
            return builder.bitcast(array.data, vector.as_pointer())

        values = builder.load(builder.bitcast(arguments[0], doubles.as_pointer()), align=8)
        shares = doubles(None)
        for index in range(count):
            shares = builder.insert_element(shares, arguments[1], ir.IntType(32)(index))
        builder.store(builder.fptrunc(values, floats), start_of(2, floats), align=4)
        added = builder.fadd(builder.load(start_of(3, doubles), align=8), builder.fmul(values, shares))
        builder.store(added, start_of(3, doubles), align=8)

    return types.void(record, share, copy, total), generate


@intrinsic(prefer_literal=True)
def sum_of_fields(typing_context: Any, record: Any, mask: Any) -> Any:
    """Return the sum of a one-lane record's fields whose bit is set in the constant `mask`."""
    number = next(iter(record.fields.values())).type
    rows = [row for row in range(len(record.fields)) if mask.literal_value >> row & 1]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = builder.bitcast(arguments[0], context.get_data_type(number).as_pointer())
        total = context.get_constant(number, -0.0)  # the one number whose addition the compiler can drop
        for row in rows:
            total = builder.fadd(total, builder.load(cgutils.gep_inbounds(builder, fields, row)))
        return total

    return number(record, mask), generate


@intrinsic(prefer_literal=True)
def add_product(typing_context: Any, lanes: Any, result: Any, base: Any, left: Any, right: Any) -> Any:
    """Set the row `result` to base + left·right, in one vector operation over a constant number of lanes.

    The compiler cannot prove that two rows of one array lie apart, and would take the lanes one by one.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(context.get_data_type(result.dtype), lanes.literal_value)
        size = result.dtype.bitwidth // 8
        rows = [
            builder.bitcast(context.make_array(kind)(context, builder, row).data, vector.as_pointer())
            for kind, row in zip(signature.args[1:], arguments[1:], strict=True)
        ]
        added, first, second = (builder.load(row, align=size) for row in rows[1:])
        product = builder.fmul(first, second, flags=["contract"])
        builder.store(builder.fadd(added, product, flags=["contract"]), rows[0], align=size)

    return types.void(lanes, result, base, left, right), generate
