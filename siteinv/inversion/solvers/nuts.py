"""PyMC's No-U-Turn sampler, with the dense metric that the tempered sampler's warm-up finds."""

from typing import Any

import numpy as np

from siteinv.inversion.solvers.problem import Unbounded
from siteinv.inversion.solvers.tempering import State, Tempered


class Nuts(Tempered):
    """Chains run one after another, since PyMC builds its trees in Python."""

    budget = 4000

    def __init__(self, target: Unbounded, chains: int) -> None:
        super().__init__(target, chains, temperatures=1)

    def advance(
        self, state: State, rng: np.random.Generator, count: int, tune: bool
    ) -> tuple[State, np.ndarray]:
        if tune:
            return super().advance(state, rng, count, tune)
        metric = state["metric"][0]
        stepper = self._stepper(metric, 0.8 * np.median(state["steps"]))
        draws = np.empty((self.chains, count, 1, len(metric)))
        for chain, stream in enumerate(rng.spawn(self.chains)):
            # PyMC 5 and 6 name the method that sets these two differently.
            stepper.rng = stream
            stepper.potential.set_rng(stream.spawn(1)[0])
            point = {"whitened": np.linalg.solve(metric, state["points"][chain, 0])}
            for step in range(count):
                point, _ = stepper.step(point)
                draws[chain, step] = metric @ point["whitened"]
        return state | {"points": draws[:, -1]}, draws

    def _stepper(self, metric: np.ndarray, step_size: float) -> Any:
        import pymc as pm

        from siteinv.inversion.solvers.pytensor_op import ScalarWithGradient

        def log_posterior(whitened: np.ndarray) -> tuple[float, np.ndarray]:
            prior, likelihood, slope = self.target.gradient((metric @ whitened)[None], np.ones(1))
            return prior[0] + likelihood[0], slope[0] @ metric

        with pm.Model():
            whitened = pm.Flat("whitened", shape=len(metric))
            pm.Potential("posterior", ScalarWithGradient(log_posterior)(whitened))
            stepper = pm.NUTS(
                scaling=np.ones(len(metric)),
                step_scale=step_size * len(metric) ** 0.25,
                adapt_step_size=False,
                compile_kwargs={"mode": "FAST_COMPILE"},
            )
        stepper.stop_tuning()
        return stepper
