"""Print the coefficients of the rational function behind the normal CDF kernel.

P(a)/Q(a) approximates exp(a*a/2) * Phi(-a) on [0, 39] in relative error. It is fitted
by least squares on Chebyshev nodes, reweighted by the last Q until that settles.
Needs mpmath.
"""

import mpmath as mp

DEGREE = 10  # of Q; P has one less, as the function falls like 1/a
NODES = 200


def target(a: mp.mpf) -> mp.mpf:
    return mp.exp(a * a / 2) * mp.ncdf(-a)


def main() -> None:
    mp.mp.dps = 80
    # Nodes are spread in a / (a + 4), which crowds them where the function bends.
    spread = [(1 - mp.cos(mp.pi * (i + 0.5) / NODES)) / 2 * 39 / 43 for i in range(NODES)]
    nodes = [4 * t / (1 - t) for t in spread]
    p, q = [mp.mpf(0.5)], [mp.mpf(1)]
    for _ in range(8):
        rows, right = [], []
        for a in nodes:
            f = target(a)
            weight = 1 / (f * mp.polyval(q[::-1], a))
            rows.append([weight * a**k for k in range(1, DEGREE)] + [-weight * f * a**k for k in range(1, DEGREE + 1)])
            right.append(weight * (f - 0.5))
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(right))[0])
        p, q = p[:1] + solution[:DEGREE - 1], q[:1] + solution[DEGREE - 1:]
    worst = max(abs(mp.polyval(p[::-1], a) / mp.polyval(q[::-1], a) / target(a) - 1) for a in nodes)
    print("P", [float(c) for c in p])
    print("Q", [float(c) for c in q])
    print("worst relative error", float(worst))


if __name__ == "__main__":
    main()
