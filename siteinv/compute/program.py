"""A fixed list of calls on fixed arrays, repeated without going back to Python.

Python takes about 10 µs to hand a kernel its arguments, and holds the GIL meanwhile. A gradient is
six such calls of not much more than that. So the calls are joined, with their arguments written in
as constants. The kernels are called at their addresses and are not compiled again.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numba
from numba import extending
from numba.core import types
from numba.core.errors import NumbaError

from siteinv.compute.pipelines import FOR_KERNELS

intrinsic: Any = extending.intrinsic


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
        self.joined: Callable[[int], None] | None = None
        if are_kernels([*first, *calls, *last]):
            with suppress(AttributeError, TypeError, NumbaError):
                self.joined = _joined(*map(_in_turn, (first, calls, last)))

    def __call__(self, times: int = 1) -> None:
        if self.joined:
            return self.joined(times)
        for call in self.first + self.calls * times + self.last:
            call.make()


def _joined(begin: Any, middle: Any, end: Any) -> Callable[[int], None]:
    def repeat(times: int) -> None:
        begin()
        for _ in range(times):
            middle()
        end()

    return numba.njit(types.none(types.intp), nogil=True, **FOR_KERNELS)(repeat)


def _in_turn(calls: Sequence[Call]) -> Any:
    """A function for compiled code, which makes these calls."""
    compiled = [_compiled(call) for call in calls]

    @intrinsic
    def each_call(_: Any) -> Any:
        def code(context: Any, builder: Any, *_: Any) -> Any:
            for call, (address, signature) in zip(calls, compiled, strict=True):
                _emit_call(context, builder, address, signature, call.arguments)
            return context.get_dummy_value()

        return types.none(), code

    return each_call


def _compiled(call: Call) -> tuple[int, Any]:
    """The address of the kernel's machine code for these arguments, and its signature."""
    result = call.compiled()
    if result.signature.return_type != types.none:
        raise ValueError(f"{call.function.__name__} returns a value, which nothing would free")
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name), result.signature


def _emit_call(
    context: Any, builder: Any, address: int, signature: Any, arguments: tuple[Any, ...]
) -> None:
    convention, kinds = context.call_conv, signature.args
    pointer = convention.get_function_type(types.none, kinds).as_pointer()
    function = builder.inttoptr(context.get_constant(types.uintp, address), pointer)
    values = [_constant(context, *both) for both in zip(arguments, kinds, strict=True)]
    status, _ = convention.call_function(builder, function, types.none, kinds, values)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)


def _constant(context: Any, value: Any, kind: Any) -> Any:
    """A number, a view of an array that counts no references, or a tuple of such."""
    layout = context.get_value_type(kind)
    if isinstance(kind, types.BaseTuple):
        return layout([_constant(context, *both) for both in zip(value, kind, strict=True)])
    if not isinstance(kind, types.Array):
        return context.get_constant(kind, value)
    model = context.data_model_manager[kind]
    fields = [element(None) for element in layout.elements]
    sizes = {"nitems": value.size, "itemsize": value.itemsize}
    for name, size in (sizes | {"shape": value.shape, "strides": value.strides}).items():
        fields[model.get_field_position(name)] = _constant(context, size, model.get_type(name))
    data = model.get_field_position("data")
    fields[data] = context.get_constant(types.uintp, value.ctypes.data).inttoptr(fields[data].type)
    return layout(fields)
