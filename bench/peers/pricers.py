"""Options in many states, by QuantLib or by NumPy and SciPy. It prints the time, and the largest error.

With "prepare" it writes the reference prices instead, and chooses the fastest engine that is accurate enough.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql
from numpy.typing import NDArray
from scipy.special import ndtr

Array = NDArray[np.float64]
Engines = dict[str, Callable[[], Array]]  # the first is the reference
STRIKE, BARRIER = 100.0, 80.0  # the first option's maturity is one year
TODAY = ql.Date(15, 1, 2026)


def curve(rate: Any) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, ql.QuoteHandle(rate), ql.Actual365Fixed()))


def american(today: dict[str, float], moves: dict[str, list[float]]) -> Engines:
    spot, vol, rate, dividend = quotes = [ql.SimpleQuote(0.0) for _ in range(4)]
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), ql.QuoteHandle(vol), ql.Actual365Fixed()))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(spot), curve(dividend), curve(rate), surface)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, STRIKE), ql.AmericanExercise(TODAY, TODAY + 365))

    def price(scheme: tuple[int, int, int, int]) -> Array:
        option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpLegendreScheme(*scheme)))
        prices = []
        for state in zip(moves["S"], moves["vol:S"], moves["rate"], moves["dividend:S"]):
            for quote, level in zip(quotes, state):
                quote.setValue(level)
            prices.append(option.NPV())
        return np.array(prices)

    schemes = [(101, 20, 32, 201)] + [(nodes, rounds, knots, 101) for nodes in (25, 35, 45, 55) for rounds in (5, 7, 9) for knots in (7, 9, 12)]
    return {str(scheme): partial(price, scheme) for scheme in schemes}


def heston(today: dict[str, float], moves: dict[str, list[float]]) -> Engines:
    spot, (kappa, theta, xi, rho) = ql.SimpleQuote(100.0), (today[f"{name}:S"] for name in ("kappa", "theta", "xi", "rho"))
    rates = curve(ql.SimpleQuote(today["rate"])), curve(ql.SimpleQuote(today["dividend:S"]))
    model = ql.HestonModel(ql.HestonProcess(*rates, ql.QuoteHandle(spot), today["variance:S"], kappa, theta, xi, rho))
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, STRIKE), ql.EuropeanExercise(TODAY + 365))

    def price(engine: Any) -> Array:
        option.setPricingEngine(engine)
        prices, parameters = [], model.params()
        for level, parameters[4] in zip(moves["S"], moves["variance:S"]):
            spot.setValue(level)
            model.setParams(parameters)
            prices.append(option.NPV())
        return np.array(prices)

    analytic, rule = ql.AnalyticHestonEngine, ql.AnalyticHestonEngine_Integration
    engines = {"reference": analytic(model, 192), "exponential fitting": ql.ExponentialFittingHestonEngine(model)}
    engines |= {f"COS {n}": ql.COSHestonEngine(model, 16, n) for n in (128, 200)}
    for n in (16, 24, 32, 48, 64):
        engines |= {f"Laguerre {n}": analytic(model, n), f"control variate {n}": analytic(model, analytic.OptimalCV, rule.gaussLaguerre(n))}
    return {name: partial(price, engine) for name, engine in engines.items()}


def closed_form(knock_out: bool, options: int, today: dict[str, float], moves: dict[str, list[float]]) -> Engines:
    spots, vols, rate, dividend = np.array(moves["S"]), np.array(moves["vol:S"]), today["rate"], today["dividend:S"]

    def calls(spot: Array, log_spot: Array, vol: Array) -> Array:
        total, inverse, half = np.zeros_like(spot), 1 / vol, vol / 2
        for n in range(options):
            strike, years = STRIKE + n, 1 + n / 32
            centre, shift = (log_spot + ((rate - dividend) * years - np.log(strike))) * (inverse / years**0.5), half * years**0.5
            total += np.exp(-dividend * years) * spot * ndtr(centre + shift) - strike * np.exp(-rate * years) * ndtr(centre - shift)
        return total

    def price(block: int) -> Array:
        prices = np.empty_like(spots)
        for first in range(0, len(spots), block):
            spot, vol = spots[first:first + block], vols[first:first + block]
            log_spot = np.log(spot)
            prices[first:first + block] = calls(spot, log_spot, vol)
            if knock_out:  # less their images in the barrier
                distance = np.log(BARRIER) - log_spot
                images = calls(BARRIER**2 / spot, log_spot + 2 * distance, vol)
                prices[first:first + block] -= np.exp((2 * (rate - dividend) / vol**2 - 1) * distance) * images
        return prices

    return {f"blocks of {block}": partial(price, block) for block in (len(spots), 32768, 8192, 2048)}


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    job, reference, choice = json.loads(Path(sys.argv[2]).read_text()), sys.argv[3], Path(sys.argv[3] + ".engine")
    products: dict[str, Callable[..., Engines]] = {
        "american": american, "heston": heston,
        "european": partial(closed_form, False, job["options"]), "barrier": partial(closed_form, True, job["options"]),
    }
    engines = products[sys.argv[1]](job["today"], job["moves"])

    def run(name: str) -> tuple[float, float, str]:
        start = time.perf_counter()
        prices = engines[name]()
        return time.perf_counter() - start, float(np.abs(prices - np.fromfile(reference)).max()), name

    if sys.argv[4:] == ["prepare"]:
        engines.pop(next(iter(engines)))().tofile(reference)
        choice.write_text(min(result for result in map(run, engines) if result[1] <= job["tolerance"])[2])
    else:
        print(json.dumps(dict(zip(("seconds", "answer", "method"), run(choice.read_text())))))


if __name__ == "__main__":
    main()
