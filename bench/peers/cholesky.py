"""The fastest of a few Cholesky factorisations by OpenBLAS, in place, of either triangle."""

import json
import sys
import time

import numpy as np
from scipy.linalg import lapack, toeplitz


def main() -> None:
    matrix, times = np.asfortranarray(toeplitz(np.exp(-np.arange(int(sys.argv[1])) / 100))), []
    factor = matrix.copy(order="F")
    for lower in [False, True] * 7:
        factor[:] = matrix
        start = time.perf_counter()
        lapack.dpotrf(factor, lower=lower, clean=False, overwrite_a=True)
        times.append(time.perf_counter() - start)
    print(json.dumps({"seconds": min(times), "answer": factor[-1, -1]}))


if __name__ == "__main__":
    main()
