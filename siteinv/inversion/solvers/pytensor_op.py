"""A NumPy function with a hand-written gradient, as a PyTensor op for PyMC models."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op


class ScalarWithGradient(Op):
    """Maps a vector to a scalar. Value and gradient come from one call, so NUTS pays once."""

    default_output = 0

    def __init__(self, function: Callable[[np.ndarray], tuple[float, np.ndarray]]) -> None:
        self.function = function

    def make_node(self, *inputs: Any) -> Apply:
        point = pt.as_tensor_variable(inputs[0]).astype("float64")
        return Apply(self, [point], [pt.dscalar(), point.type()])

    def perform(self, node: Apply, inputs: Any, output_storage: Any) -> None:
        for storage, value in zip(output_storage, self.function(inputs[0]), strict=True):
            storage[0] = np.asarray(value, float)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if not isinstance(cotangents[1].type, DisconnectedType):
            return [grad_not_implemented(self, 0, inputs[0])]
        return [cotangents[0] * outputs[1]]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op: Any = pullback
