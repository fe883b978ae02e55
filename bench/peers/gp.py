"""The posterior mean by scikit-learn, at the hyperparameters of a model that Krigo stored."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from threadpoolctl import threadpool_limits

JITTER = 1e-11
ROWS = 256  # at a time, so that the kernel matrix stays in cache


def main() -> None:
    model = json.loads(Path(sys.argv[1]).read_text())["levels"][0]
    scales = model["terms"][0]["factors"][0]["length_scales"]
    points = np.array(model["points"]).T
    queries = np.fromfile(sys.argv[2]).reshape(points.shape[1], -1).T.copy()
    fitted = GaussianProcessRegressor(Matern(scales, nu=2.5), alpha=model["nugget"] + JITTER, optimizer=None)
    fitted.fit(points, model["values"][0])

    # predict is mostly serial by itself, so the cores are used through threads.
    with threadpool_limits(1), ThreadPoolExecutor(cpu_count()) as pool:
        start = time.perf_counter()
        mean = np.hstack(list(pool.map(fitted.predict, (queries[i:i + ROWS] for i in range(0, len(queries), ROWS)))))
        seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "answer": mean.std(ddof=1)}))


if __name__ == "__main__":
    main()
