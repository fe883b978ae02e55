"""Black-Scholes values of a book on lognormal spots at each horizon, by vectorised NumPy and SciPy."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

Array = NDArray[np.float64]
RATE, VOL, PATHS = 0.05, 0.3, 5000
OPTIONS = 8  # at a time, so that the arrays stay in cache


def calls(spots: Array, strikes: Array, years: float) -> Array:
    """Return the value of the calls together at each spot."""
    total, logs, spread = np.zeros_like(spots), np.log(spots), VOL * np.sqrt(years)
    for first in range(0, len(strikes), OPTIONS):
        k = strikes[first:first + OPTIONS, None]
        if years == 0:
            total += np.maximum(spots - k, 0).sum(axis=0)
            continue
        d = (logs - (np.log(k) - RATE * years)) / spread
        total += spots * ndtr(d + spread / 2).sum(axis=0) - np.exp(-RATE * years) * (k[:, 0] @ ndtr(d - spread / 2))
    return total


def main() -> None:
    strikes, maturities = np.fromfile(sys.argv[1]), np.fromfile(sys.argv[2])
    dates = np.unique(maturities)
    normals = np.random.default_rng(1).standard_normal(PATHS)

    def value(pair: tuple[float, float]) -> Array:
        now, maturity = pair
        spots = np.exp((RATE - VOL**2 / 2) * now + VOL * np.sqrt(now) * normals)
        return calls(spots, strikes[maturities == maturity], maturity - now)

    with ThreadPoolExecutor(cpu_count()) as pool:
        start = time.perf_counter()
        list(pool.map(value, [(now, maturity) for now in dates for maturity in dates if maturity >= now]))
        seconds = time.perf_counter() - start
    today = sum(calls(np.ones(1), strikes[maturities == maturity], maturity)[0] for maturity in dates)
    print(json.dumps({"seconds": seconds, "answer": today}))


if __name__ == "__main__":
    main()
