"""Prices the product NAME: to start with, a call that pays cash or nothing."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

import krigo


@dataclass
class Terms:
    """The columns of a trade. The host checks them, and explains what is wrong."""

    underlying: krigo.Equity
    strike: Annotated[float, krigo.Field(above=0)]
    maturity: Annotated[krigo.Time, krigo.Field(min=0)]
    cash: Annotated[float, krigo.Field(doc="Paid if the spot ends above the strike.")] = 1.0


@dataclass
class Pricer(krigo.Pricer[Terms]):
    """Cash-or-nothing calls under Black-Scholes.

    It has no settings yet. Any field would be one.
    """

    product = "NAME"

    def price(self, terms: Terms, states: krigo.States) -> krigo.Array:
        years, share = states.until(terms.maturity), terms.underlying
        if years < 0:  # it has been paid
            return np.zeros(len(states))
        rate, spread = states[krigo.RATE], np.maximum(states[share.vol] * math.sqrt(years), 1e-100)
        d = (np.log(states[share.spot] / terms.strike) + (rate - states[share.dividend]) * years) / spread - spread / 2
        chance = np.array([math.erfc(-x / math.sqrt(2)) / 2 for x in d])
        return np.asarray(terms.cash * np.exp(-rate * years) * chance)


if __name__ == "__main__":
    krigo.serve(krigo.pricer("NAME", Pricer, version="0.1.0"))
