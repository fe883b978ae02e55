"""Local linear regression by statsmodels, with a bandwidth from least-squares cross-validation."""

import json
import sys
import time

import numpy as np
from statsmodels.nonparametric.kernel_regression import KernelReg


def main() -> None:
    x, y, at = np.fromfile(sys.argv[1]), np.fromfile(sys.argv[2]), np.fromfile(sys.argv[3])
    start = time.perf_counter()
    fitted = KernelReg(y, x, var_type="c", reg_type="ll", bw="cv_ls")
    seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "answer": fitted.fit(at)[0].std(ddof=1)}))


if __name__ == "__main__":
    main()
