"""A Gaussian process by scikit-learn, on the data of a model that Krigo stored.

"fit" finds hyperparameters, and "judge" takes Krigo's; both answer with the log likelihood. "mean" and "std" predict with Krigo's.
"""

import json
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, WhiteKernel
from threadpoolctl import threadpool_limits

JITTER = 1e-11
ROWS = 256  # at a time, so that the kernel matrix stays in cache


def main() -> None:
    warnings.simplefilter("ignore")
    task, model = sys.argv[1], json.loads(Path(sys.argv[2]).read_text())["levels"][0]
    points, values = np.array(model["points"]).T, np.array(model["values"][0])
    if task == "fit":  # from the start that Krigo has
        dims = points.shape[1]
        kernel, optimizer = values.var() * Matern([2 * dims**0.5] * dims, nu=2.5) + WhiteKernel(1e-3), "fmin_l_bfgs_b"
    else:
        shape = Matern(model["terms"][0]["factors"][0]["length_scales"], nu=2.5)
        kernel, optimizer = model["variance"] * shape + WhiteKernel(model["variance"] * (model["nugget"] + JITTER)), None
    start = time.perf_counter()
    fitted = GaussianProcessRegressor(kernel, alpha=0, optimizer=optimizer).fit(points, values)
    seconds, answer = time.perf_counter() - start, fitted.log_marginal_likelihood_value_

    def predict(rows: Any) -> Any:
        return fitted.predict(rows, return_std=True)[1] if task == "std" else fitted.predict(rows)

    if task in ("mean", "std"):  # predict is mostly serial by itself, so the cores are used through threads
        queries = np.fromfile(sys.argv[3]).reshape(points.shape[1], -1).T.copy()
        with threadpool_limits(1), ThreadPoolExecutor(cpu_count()) as pool:
            start = time.perf_counter()
            last = np.hstack(list(pool.map(predict, (queries[i:i + ROWS] for i in range(0, len(queries), ROWS)))))
            seconds, answer = time.perf_counter() - start, np.sqrt(np.mean(last**2))
    print(json.dumps({"seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
