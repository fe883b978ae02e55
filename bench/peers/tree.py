"""The mean loss of some American puts on QuantLib's binomial tree."""

import json
import sys
import time
from pathlib import Path

import QuantLib as ql


def main() -> None:
    job = json.loads(Path(sys.argv[1]).read_text())
    today, days = ql.Date(15, 1, 2026), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    spot = ql.SimpleQuote(job["Spot"])
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(spot),
        ql.YieldTermStructureHandle(ql.FlatForward(today, job["Rate"], days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), job["Vol"], days)),
    )
    engine, exercise = ql.BinomialVanillaEngine(process, "crr", job["Steps"]), ql.AmericanExercise(today, today + job["Days"])
    options = [ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), exercise) for strike in job["Strikes"]]
    for option in options:
        option.setPricingEngine(engine)

    def value(level: float) -> float:
        spot.setValue(level)
        return float(sum(option.NPV() for option in options))

    start = time.perf_counter()
    loss = value(job["Spot"]) - sum(map(value, job["Spots"])) / len(job["Spots"])
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": loss}))


if __name__ == "__main__":
    main()
