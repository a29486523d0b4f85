"""An independent solver: a Laplace transform in time, inverted in 75-digit arithmetic.

It shares nothing with the library: no transform in z, no matrix exponential, no fitting.
"""

import mpmath as mp
import numpy as np

SMOOTHED = 34  # terms of Euler summation; each gives about 0.6 digits


def laplace_solution(A, B, z, t, g=None, f=(), dirichlet=False, frequency=0):
    """u (n, depths). `g(s)` is the transform of g; f is Σ v exp(−k z) over the pairs (v, k)."""
    A, B = np.atleast_2d(A).astype(float), np.atleast_2d(B).astype(float)
    omega = np.append(0, np.geomspace(1e-3, 1e3, 200) / np.sqrt(t))
    modes = np.linalg.eigvals(A - omega[:, None, None] ** 2 * B).ravel()
    shift = max(modes.real.max(), 0 if g else -np.inf)
    turning = max(np.abs(modes[(modes.real - shift) * t > -40].imag).max(initial=0), frequency)
    plain = SMOOTHED + int(turning * t / np.pi)
    with mp.workdps(75):
        A, B = mp.matrix(A.tolist()), mp.matrix(B.tolist())
        t, shift, f = mp.mpf(t), mp.mpf(shift), [(v, mp.mpf(k)) for v, k in f]
        damping = SMOOTHED * mp.log(10) / 3
        total = 0
        for j in range(plain + SMOOTHED + 1):
            weight = mp.fsum(
                mp.binomial(SMOOTHED, i) for i in range(max(j - plain, 0), SMOOTHED + 1)
            )
            weight *= (-1) ** j / mp.mpf(2) ** (SMOOTHED + (j == 0))
            s = shift + (damping + 1j * mp.pi * j) / t
            total += weight * _transformed(A, B, z, s, g, f, dirichlet)
        total *= mp.exp(damping + shift * t) / t
        return np.array(total.apply(mp.re).tolist(), float)


def _transformed(A, B, z, s, g, f, dirichlet):
    n = A.rows
    # The nudge splits a defective eigenvalue, and changes u by 1e-28.
    square = B**-1 * (s * mp.eye(n) - A)
    square += mp.diag([1e-28 * i * square[i, i] for i in range(n)])
    values, vectors = mp.eig(square) if n > 1 else ([square[0, 0]], mp.eye(1))
    rates = [mp.sqrt(value) for value in values]
    driven = [((s * mp.eye(n) - A - k**2 * B) ** -1 * mp.matrix(v), k) for v, k in f]
    wall = mp.matrix(g(s)) if g else mp.zeros(n, 1)
    for v, k in driven:
        wall -= v if dirichlet else -k * v
    amounts = mp.lu_solve(vectors, wall)
    result = mp.zeros(n, len(z))
    for column, depth in enumerate(map(mp.mpf, z)):
        waves = [
            c * mp.exp(-r * depth) / (1 if dirichlet else -r)
            for c, r in zip(amounts, rates, strict=True)
        ]
        result[:, column] = sum(
            (v * mp.exp(-k * depth) for v, k in driven), vectors * mp.matrix(waves)
        )
    return result


def constant(g):
    return lambda s: [x / s for x in g]


def exponentials(f):
    return lambda z: sum(np.multiply.outer(v, np.exp(-k * z)) for v, k in f)
