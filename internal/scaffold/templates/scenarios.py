"""Serves the scenarios NAME: to start with, lognormal shocks with a chance of a crash."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

import krigo


@dataclass
class Generator(krigo.Generator):
    """Lognormal shocks with a chance of a crash."""

    count: Annotated[int, krigo.Field(min=1, example=100)]
    seed: int = 1
    horizon_days: Annotated[float, krigo.Field(above=0)] = 1
    crash_probability: Annotated[float, krigo.Field(min=0, max=1)] = 0.02
    crash: Annotated[float, krigo.Field(min=0, below=1, doc="The share that every spot then loses.")] = 0.2

    def plan(self, market: krigo.ScenarioMarket) -> krigo.Plan:
        """Say that every spot moves. With times, it would plan paths."""
        for equity in market.equities:
            if equity.vol not in market.today.levels:
                raise krigo.Invalid(f"{equity} needs a vol")
        return krigo.Plan(self.count, [equity.spot for equity in market.equities], horizon_days=self.horizon_days, seed=self.seed)

    def generate(self, levels: Mapping[str, krigo.Array], step: krigo.Step) -> Mapping[str, krigo.Array]:
        """Move today's levels, each by itself but for the crash."""
        crashes = step.uniforms(self.seed, "crash") < self.crash_probability
        moved = {}
        for equity in step.market.equities:
            std_dev = step.market.today.levels[equity.vol] * np.sqrt(self.horizon_days / step.market.days_per_year)
            ratios = np.exp(std_dev * step.normals(self.seed, f"spot of {equity}") - std_dev**2 / 2)
            moved[equity.spot] = levels[equity.spot] * ratios * (1 - self.crash * crashes)
        return moved


if __name__ == "__main__":
    krigo.serve(krigo.generator("NAME", Generator, version="0.1.0"))
