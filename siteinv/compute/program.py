"""A fixed list of calls on fixed arrays, repeated without going back to Python.

Python takes about 10 µs to hand a kernel its arguments, and holds the GIL meanwhile. A gradient is
six such calls of not much more than that. So the calls are joined, and read their arguments from
a table. The kernels are called at their addresses and are not compiled again.
"""

import ctypes
import itertools
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending
from numba.core import cgutils, types
from numba.core.errors import NumbaError

_INDEX, _STATUS = ir.IntType(64), ir.IntType(32)
_SUCCESSES = (0, -2)
"""What Numba's functions return when they raise nothing."""


class _Kernel(NamedTuple):
    function: Any
    kinds: tuple[Any, ...]


class Call(NamedTuple):
    """A function that leaves its results in arrays among its arguments, and returns nothing."""

    function: Any
    arguments: tuple[Any, ...] = ()

    def make(self) -> None:
        self.function(*self.arguments)

    def compiled(self) -> "_Kernel":
        """The kernel for these arguments, from the cache if it is there."""
        kinds = tuple(map(numba.typeof, self.arguments))
        self.function.compile(kinds)
        return _Kernel(self.function, kinds)


def are_kernels(calls: Sequence[Call]) -> bool:
    return all(extending.is_jitted(call.function) for call in calls)


class Program:
    """``program(times)`` makes the ``first`` calls, ``calls`` so many times, and the ``last``.

    Unless all are of kernels, or if this version of Numba cannot join them, Python makes them.
    """

    def __init__(
        self, calls: Sequence[Call], first: Sequence[Call] = (), last: Sequence[Call] = ()
    ) -> None:
        self.first, self.calls, self.last = tuple(first), tuple(calls), tuple(last)
        """Holding these keeps the arrays alive whose addresses are in the table."""
        self.joined: _Joined | None = None
        if are_kernels(every := [*first, *calls, *last]):
            with suppress(AttributeError, TypeError, NumbaError):
                joined = _join(*(tuple(map(Call.compiled, some)) for some in (first, calls, last)))
                words = [_word(value) for call in every for value in _flattened(call.arguments)]
                if len(words) == joined.words:
                    self.joined, self._table = joined, b"".join(words)

    def __call__(self, times: int = 1) -> None:
        if not self.joined:
            for call in self.first + self.calls * times + self.last:
                call.make()
        elif failed := self.joined.run(times, self._table):
            # Only a call from Python can raise the kernel's own error.
            (self.first + self.calls + self.last)[failed - 1].make()
            raise MemoryError("a kernel failed once, and did not when it was called again")


class _Joined:
    """``run(times, table)`` releases the GIL, and gives 0 or the number of the call that failed.

    This is written for LLVM directly, since Numba would take a fifth of a second over it.
    """

    def __init__(self, *parts: Sequence[_Kernel]) -> None:
        module, numbers, places = ir.Module(), itertools.count(1), itertools.count()
        module.triple = binding.get_process_triple()
        run = ir.Function(module, ir.FunctionType(_STATUS, [_INDEX, _INDEX.as_pointer()]), "run")
        builder, (repeats, table) = ir.IRBuilder(run.append_basic_block()), run.args
        words = (builder.load(builder.gep(table, [_INDEX(k)]), align=1) for k in places)
        for some, times in zip(parts, (_INDEX(1), repeats, _INDEX(1)), strict=True):
            with cgutils.for_range(builder, times):
                for kernel in some:
                    _emit_call(builder, kernel, words, next(numbers))
        builder.ret(_STATUS(0))
        machine = binding.Target.from_triple(module.triple).create_target_machine(opt=0, jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
        self._engine.finalize_object()
        address = self._engine.get_function_address(run.name)
        self.run = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_int64, ctypes.c_char_p)(address)
        self.words = next(places)


_join = cache(_Joined)
"""Joining takes 20 ms and holds the GIL, so programs of the same kernels share their code."""


def _emit_call(builder: Any, kernel: _Kernel, words: Iterator[Any], number: int) -> None:
    """By Numba's convention: room for the result and for an error, and then flattened arguments."""
    result = kernel.function.overloads[kernel.kinds]
    if result.signature.return_type != types.none:
        raise ValueError(f"{kernel.function.__name__} returns a value, which nothing would free")
    kind = result.target_context.call_conv.get_function_type(types.none, result.signature.args)
    rooms = [cgutils.alloca_once(builder, pointer.pointee) for pointer in kind.args[:2]]
    values = [_read(builder, next(words), wanted) for wanted in kind.args[2:]]
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    status = builder.call(builder.inttoptr(_INDEX(address), kind.as_pointer()), [*rooms, *values])
    checks = (builder.icmp_signed("!=", status, _STATUS(code)) for code in _SUCCESSES)
    with builder.if_then(builder.and_(*checks), likely=False):
        builder.ret(_STATUS(number))


def _flattened(value: Any) -> Iterator[Any]:
    """An array has no owner, and so counts no references."""
    if isinstance(value, tuple):
        for item in value:
            yield from _flattened(item)
    elif isinstance(value, np.ndarray):
        yield from (0, 0, value.size, value.itemsize, value.ctypes.data)
        yield from (*value.shape, *value.strides)
    else:
        yield value


def _word(value: Any) -> bytes:
    is_real = isinstance(value, float | np.floating)
    return struct.pack("d", value) if is_real else struct.pack("q", int(value))


def _read(builder: Any, word: Any, kind: Any) -> Any:
    if kind.is_pointer:
        return builder.inttoptr(word, kind)
    if isinstance(kind, ir.IntType):
        return builder.trunc(word, kind)
    if isinstance(kind, ir.DoubleType | ir.FloatType):
        return builder.fptrunc(builder.bitcast(word, ir.DoubleType()), kind)
    raise TypeError("this Numba lays out arguments in another way")
