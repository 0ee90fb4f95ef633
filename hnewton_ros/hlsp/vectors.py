"""The solver's four hottest loops, written as LLVM vector code.

Left to itself, LLVM guards each loop against aliasing and adds a scalar tail. On rows this short
that makes a whole solve a fifth slower. Here every vector's length is a multiple of LANES, and
its padding is zero. LLVM splits the vectors to fit narrower processors.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .kernels import inlined
from .structure import Floats

LANES = 8
_PACK = ir.VectorType(ir.DoubleType(), LANES)
_FUSE = ("contract",)
_VECTOR = types.float64[::1]
# Numba supplies the first parameter, `typing`; kernels pass the others.
_generated: Callable[[Any], Callable[..., Any]] = intrinsic


def padded(*shape: int) -> np.ndarray:
    """Zeros whose last axis is rounded up to whole packs, aligned on cache lines."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    size = shape[0] * (shape[1] if len(shape) > 1 else 1)
    memory = np.zeros(size + LANES)
    skip = -memory.ctypes.data // 8 % LANES
    return memory[skip : skip + size].reshape(shape)


class _LoopLabel(ir.MDValue):
    """LLVM's loop metadata lists itself, so it must be compared by identity."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__


class _Emitter:
    """Writes the instructions of one loop over packs."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    @contextmanager
    def packs(self, *vectors: Any) -> Iterator[list[Any]]:
        """Loop over the first vector's length, giving the address of each vector's pack."""
        builder = self.builder
        arrays = [self.context.make_array(_VECTOR)(self.context, builder, v) for v in vectors]
        starts = [builder.bitcast(array.data, _PACK.as_pointer()) for array in arrays]
        length = builder.extract_value(arrays[0].shape, 0)
        with cgutils.for_range(builder, builder.udiv(length, length.type(LANES))) as loop:
            yield [builder.gep(start, [loop.index]) for start in starts]
            last_block = builder.block
        self._keep_rolled(last_block.terminator)

    def _keep_rolled(self, back_edge: Any) -> None:
        """These loops are short: unrolled, they run slower and take longer to compile."""
        module = self.builder.module
        loop = _LoopLabel(module, [], name=str(len(module.metadata)))
        loop.operands = (loop, module.add_metadata(["llvm.loop.unroll.disable"]))
        back_edge.set_metadata("llvm.loop", loop)

    def load(self, address: Any) -> Any:
        return self.builder.load(address, align=8)

    def store(self, address: Any, pack: Any) -> None:
        self.builder.store(pack, address, align=8)

    def shuffle(self, pack: Any, lanes: list[int]) -> Any:
        return self.builder.shuffle_vector(pack, pack, ir.VectorType(ir.IntType(32), LANES)(lanes))

    def spread(self, scalar: Any) -> Any:
        first = self.builder.insert_element(_PACK(None), scalar, ir.IntType(32)(0))
        return self.shuffle(first, [0] * LANES)

    def times(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(a, b, flags=_FUSE)

    def plus(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(a, b, flags=_FUSE)

    def each(self, group: Any) -> list[Any]:
        return cgutils.unpack_tuple(self.builder, group)

    def products(self, a: Any, others: list[Any]) -> list[Any]:
        """The dot products of one vector with several."""
        sums = [cgutils.alloca_once_value(self.builder, _PACK(None)) for _ in others]
        with self.packs(a, *others) as (p, *addresses):
            pack = self.load(p)
            for partial, q in zip(sums, addresses, strict=True):
                self.store(partial, self.plus(self.load(partial), self.times(pack, self.load(q))))
        return [self.total(self.load(partial)) for partial in sums]

    def accumulate(self, a: Any, factors: list[Any], others: list[Any]) -> None:
        """Add multiples of several vectors to one."""
        factors = [self.spread(factor) for factor in factors]
        with self.packs(a, *others) as (p, *addresses):
            pack = self.load(p)
            for factor, q in zip(factors, addresses, strict=True):
                pack = self.plus(pack, self.times(factor, self.load(q)))
            self.store(p, pack)

    def total(self, pack: Any) -> Any:
        for half in (4, 2, 1):
            pack = self.plus(pack, self.shuffle(pack, [lane ^ half for lane in range(LANES)]))
        return self.builder.extract_element(pack, ir.IntType(32)(0))


def _loop(signature: Any, emit: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        result = emit(_Emitter(context, builder), *arguments)
        return context.get_dummy_value() if result is None else result

    return signature, generate


@_generated
def dots(typing: Any, a: Any, block: Any) -> Any:
    """a · b, for each b of a tuple"""

    def emit(code: _Emitter, a: Any, block: Any) -> Any:
        return cgutils.pack_array(code.builder, code.products(a, code.each(block)))

    return _loop(types.UniTuple(types.float64, len(block))(_VECTOR, block), emit)


@_generated
def add_combination(typing: Any, a: Any, factors: Any, block: Any) -> Any:
    """a += Σ factors[k] block[k]"""

    def emit(code: _Emitter, a: Any, factors: Any, block: Any) -> None:
        code.accumulate(a, code.each(factors), code.each(block))

    return _loop(types.void(_VECTOR, factors, block), emit)


@_generated
def add_multiples(typing: Any, a: Any, factors: Any, block: Any) -> Any:
    """block[k] += factors[k] a"""

    def emit(code: _Emitter, a: Any, factors: Any, block: Any) -> None:
        factors = [code.spread(factor) for factor in code.each(factors)]
        with code.packs(a, *code.each(block)) as (p, *addresses):
            pack = code.load(p)
            for factor, q in zip(factors, addresses, strict=True):
                code.store(q, code.plus(code.load(q), code.times(factor, pack)))

    return _loop(types.void(_VECTOR, factors, block), emit)


@_generated
def nonzeros(typing: Any, a: Any) -> Any:
    """Over the whole packs of a: how many entries are not zero, and the last one's index, or 0."""

    def emit(code: _Emitter, a: Any) -> Any:
        builder, word = code.builder, ir.IntType(64)
        count, last, start = (cgutils.alloca_once_value(builder, word(0)) for _ in range(3))
        with code.packs(a) as (p,):
            flags = builder.fcmp_unordered("!=", code.load(p), _PACK(None))
            bits = builder.zext(builder.bitcast(flags, ir.IntType(LANES)), word)
            highest = builder.sub(word(63), builder.ctlz(bits, cgutils.false_bit))
            index = builder.add(builder.load(start), highest)
            found = builder.icmp_unsigned("!=", bits, word(0))
            builder.store(builder.select(found, index, builder.load(last)), last)
            builder.store(builder.add(builder.load(count), builder.ctpop(bits)), count)
            builder.store(builder.add(builder.load(start), word(LANES)), start)
        return cgutils.pack_array(builder, [builder.load(count), builder.load(last)])

    return _loop(types.UniTuple(types.int64, 2)(_VECTOR), emit)


@inlined
def dot(a: Floats, b: Floats) -> float:
    """a · b, over the whole packs of a"""
    return dots(a, (b,))[0]


@inlined
def add_scaled(a: Floats, factor: float, b: Floats) -> None:
    """a += factor b"""
    add_combination(a, (factor,), (b,))


@inlined
def assign(a: Floats, b: Floats) -> None:
    """a[:len(b)] = b, which Numba would do through a temporary array"""
    for k in range(len(b)):
        a[k] = b[k]


@inlined
def clear(a: Floats) -> None:
    """a = 0"""
    for k in range(len(a)):
        a[k] = 0.0


@inlined
def rotate(a: Floats, b: Floats, cos: float, sin: float) -> None:
    """a, b = cos a + sin b, cos b − sin a"""
    for k in range(len(a)):
        a[k], b[k] = cos * a[k] + sin * b[k], cos * b[k] - sin * a[k]
