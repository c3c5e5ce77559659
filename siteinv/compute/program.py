"""A fixed list of calls on fixed arrays, repeated without going back to Python.

Python takes about 10 µs to hand a kernel its arguments, and holds the GIL meanwhile. A gradient is
six such calls of not much more than that. So the calls are joined, with their arguments written in
as constants. The kernels are called at their addresses and are not compiled again.
"""

import ctypes
import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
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


class Call(NamedTuple):
    """A function that leaves its results in arrays among its arguments, and returns nothing."""

    function: Any
    arguments: tuple[Any, ...] = ()

    def make(self) -> None:
        self.function(*self.arguments)

    def compiled(self) -> Any:
        """Numba's result for a kernel with these arguments, from the cache if it is there."""
        kinds = tuple(map(numba.typeof, self.arguments))
        self.function.compile(kinds)
        return self.function.overloads[kinds]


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
        """Holding these keeps the arrays alive whose addresses are in the joined code."""
        self.joined: _Joined | None = None
        if are_kernels([*first, *calls, *last]):
            with suppress(AttributeError, TypeError, NumbaError):
                self.joined = _Joined(self.first, self.calls, self.last)

    def __call__(self, times: int = 1) -> None:
        if not self.joined:
            for call in self.first + self.calls * times + self.last:
                call.make()
        elif failed := self.joined.run(times):
            # Only a call from Python can raise the kernel's own error.
            (self.first + self.calls + self.last)[failed - 1].make()
            raise MemoryError("a kernel failed once, and did not when it was called again")


class _Joined:
    """``run(times)`` releases the GIL, and gives 0 or the number of the call that failed.

    This is written for LLVM directly, since Numba would take a fifth of a second over it.
    """

    def __init__(self, first: Sequence[Call], calls: Sequence[Call], last: Sequence[Call]) -> None:
        module, numbers = ir.Module(), itertools.count(1)
        module.triple = binding.get_process_triple()
        run = ir.Function(module, ir.FunctionType(_STATUS, [_INDEX]), "run")
        builder = ir.IRBuilder(run.append_basic_block())
        for some, times in (first, _INDEX(1)), (calls, run.args[0]), (last, _INDEX(1)):
            with cgutils.for_range(builder, times):
                for call in some:
                    _emit_call(builder, call, next(numbers))
        builder.ret(_STATUS(0))
        machine = binding.Target.from_triple(module.triple).create_target_machine(opt=0, jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
        self._engine.finalize_object()
        address = self._engine.get_function_address(run.name)
        self.run = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_int64)(address)


def _emit_call(builder: Any, call: Call, number: int) -> None:
    """By Numba's convention: room for the result and for an error, and then flattened arguments."""
    result = call.compiled()
    if result.signature.return_type != types.none:
        raise ValueError(f"{call.function.__name__} returns a value, which nothing would free")
    kind = result.target_context.call_conv.get_function_type(types.none, result.signature.args)
    values = list(_flattened(call.arguments))
    if len(values) != len(kind.args) - 2:
        raise TypeError("this Numba lays out arguments in another way")
    rooms = [cgutils.alloca_once(builder, pointer.pointee) for pointer in kind.args[:2]]
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    function = builder.inttoptr(_INDEX(address), kind.as_pointer())
    status = builder.call(function, [*rooms, *map(_constant, kind.args[2:], values)])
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


def _constant(kind: Any, value: Any) -> Any:
    if kind.is_pointer:
        return _INDEX(value).inttoptr(kind)
    return kind(int(value) if isinstance(kind, ir.IntType) else float(value))
