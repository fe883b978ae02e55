"""Daily 99% VaR by a Gaussian process on the nearest past patterns, by scikit-learn on every core."""

import json
import sys
import time
import warnings
from multiprocessing import get_context

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from threadpoolctl import threadpool_limits

WINDOW, NEIGHBOURS, QUANTILE = 10, 50, 2.3263478740408408

prices = np.fromfile(sys.argv[1])
windows = np.lib.stride_tricks.sliding_window_view(prices[:-1], WINDOW)
means, spreads = windows.mean(axis=1), windows.std(axis=1, ddof=1)
patterns, outcomes = (windows - means[:, None]) / spreads[:, None], (prices[WINDOW:] - means) / spreads


def forecast(day: int) -> float:
    near = np.argpartition(((patterns[:day] - patterns[day]) ** 2).sum(axis=1), NEIGHBOURS)[:NEIGHBOURS]
    scales = patterns[near].std(axis=0, ddof=1)
    process = GaussianProcessRegressor(ConstantKernel() * RBF(2 * np.sqrt(WINDOW)) + WhiteKernel(), normalize_y=True)
    mean, deviation = process.fit(patterns[near] / scales, outcomes[near]).predict(patterns[[day]] / scales, return_std=True)
    return float(1 - (means[day] + spreads[day] * (mean[0] - QUANTILE * deviation[0])) / windows[day, -1])


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    with threadpool_limits(1), get_context("fork").Pool() as pool:
        start = time.perf_counter()
        risks = pool.map(forecast, range(len(patterns) - int(sys.argv[2]), len(patterns)))
        seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "answer": np.mean(risks)}))


if __name__ == "__main__":
    main()
