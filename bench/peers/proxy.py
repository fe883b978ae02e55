"""The ES of a book of single-name options: QuantLib on 10 spots a stock, and a scikit-learn GP on the scenarios."""

import csv
import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

RATE, CORRELATION, SCENARIOS, POINTS, DAY = 0.02, 0.3, 100_000, 10, 1 / 252
AUDIT, TAIL = 17, 20  # the scenarios that Krigo reprices to measure its error
TODAY = ql.Date(15, 1, 2026)
BARRIERS = {"down_out": ql.Barrier.DownOut, "down_in": ql.Barrier.DownIn, "up_out": ql.Barrier.UpOut, "up_in": ql.Barrier.UpIn}


class Stock:
    """The trades on one stock."""

    def __init__(self, equity: dict[str, str], trades: list[dict[str, str]]) -> None:
        days, self.spot = ql.Actual365Fixed(), ql.SimpleQuote(float(equity["spot"]))
        curve = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATE, days))
        surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(equity["vol"]), days))
        process = ql.BlackScholesProcess(ql.QuoteHandle(self.spot), curve, surface)
        self.trades = [(t, *self.options(t, process)) for t in trades if t["underlying"] == equity["name"]]

    @staticmethod
    def options(t: dict[str, str], process: Any) -> tuple[Any, Any]:
        """Return the option, and the European one that it becomes if it is knocked in."""
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if t["option"] == "call" else ql.Option.Put, float(t["strike"]))
        maturity = ql.DateParser.parseISO(t["maturity"])
        option = european = ql.VanillaOption(payoff, ql.EuropeanExercise(maturity))
        european.setPricingEngine(ql.AnalyticEuropeanEngine(process))
        if t["type"] == "american":
            option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, maturity))
            option.setPricingEngine(ql.BinomialVanillaEngine(process, "crr", 100))
        elif t["type"] == "barrier":
            barrier = BARRIERS[t["barrier_type"]], float(t["barrier"]), float(t["rebate"] or 0)
            option = ql.BarrierOption(*barrier, payoff, ql.EuropeanExercise(maturity))
            option.setPricingEngine(ql.AnalyticBarrierEngine(process))
        return option, european

    def value(self, spot: float) -> float:
        self.spot.setValue(spot)
        total = 0.0
        for t, option, european in self.trades:
            if t["type"] != "barrier" or (spot > float(t["barrier"])) == t["barrier_type"].startswith("down"):
                total += float(t["quantity"]) * option.NPV()
            else:
                total += float(t["quantity"]) * (european.NPV() if t["barrier_type"].endswith("in") else float(t["rebate"] or 0))
        return total


def main() -> None:
    warnings.simplefilter("ignore")
    start, ql.Settings.instance().evaluationDate = time.perf_counter(), TODAY
    equities, trades = (list(csv.DictReader(Path(sys.argv[1], name).read_text().splitlines())) for name in ("equities.csv", "trades.csv"))
    random = np.random.default_rng(1)
    common, losses, stocks = random.standard_normal(SCENARIOS), np.zeros(SCENARIOS), []
    for equity in equities:
        stock, today, vol = Stock(equity, trades), float(equity["spot"]), float(equity["vol"])
        shocks = CORRELATION**0.5 * common + (1 - CORRELATION)**0.5 * random.standard_normal(SCENARIOS)
        spots = today * np.exp((RATE - vol**2 / 2) * DAY + vol * DAY**0.5 * shocks)
        grid = np.linspace(spots.min(), spots.max(), POINTS)
        model = GaussianProcessRegressor(1.0 * Matern(np.ptp(grid), nu=2.5), normalize_y=True).fit(grid[:, None], [stock.value(x) for x in grid])
        predicted = np.hstack([model.predict(part[:, None]) for part in np.array_split(spots, 25)])
        losses += stock.value(today) - predicted
        stocks.append((stock, spots, predicted))
    tail = np.argsort(losses)[-SCENARIOS // 40:]
    checked = np.r_[:AUDIT, tail[::len(tail) // TAIL]]
    misses = [sum(stock.value(spots[row]) - predicted[row] for stock, spots, predicted in stocks) for row in checked]
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": losses[tail].mean(), "error": np.std(misses)}))


if __name__ == "__main__":
    main()
