"""Other ways to get the same numbers, each given its fair share of preparation."""

import time
from functools import cache

import numpy as np
from scipy.interpolate import BarycentricInterpolator, CubicSpline
from scipy.linalg import expm


def literal_algorithm_1(problems, z, t, R, h):
    """The paper's loops, with one matrix exponential for each node and realization."""
    omega = (np.arange(round(R / h)) + 0.5) * h
    V = np.empty((2, omega.size, len(problems)))
    for k, problem in enumerate(problems):
        A, B = problem.A, problem.B
        for j, w in enumerate(omega):
            L = A - w * w * B
            V[:, j, k] = np.linalg.solve(L, (np.eye(2) - expm(L * t)) @ B @ problem.g)
    W = 2 * h / np.pi * np.cos(np.outer(z, omega))
    variance = [((W @ np.cov(part, bias=True)) * W).sum(axis=1) for part in V]
    return np.array([V.mean(axis=-1) @ W.T, np.sqrt(variance)])


class Chebyshev:
    """Collocation on [0, depth], with the Neumann condition eliminated and u = 0 at the far end."""

    def __init__(self, z, points, depth):
        x = depth * (1 - np.cos(np.pi * np.arange(points + 1) / points)) / 2
        basis = BarycentricInterpolator(x, np.eye(points + 1))
        D = basis.derivative(x)
        extend = np.eye(points + 1)[:, 1:-1]
        extend[0] = -D[0, 1:-1] / D[0, 0]
        lift = np.eye(points + 1)[0] / D[0, 0]
        self.second, self.source = (D @ D @ extend)[1:-1], (D @ D @ lift)[1:-1]
        self.read, self.read_lift = (basis(z) @ extend).T, basis(z) @ lift
        self.identity, self.size = np.eye(points - 1), 2 * (points - 1)

    def solve(self, A, B, g, t):
        blocks = (
            A[:, None, :, None] * self.identity[:, None]
            + B[:, None, :, None] * self.second[:, None]
        )
        system = np.zeros((self.size + 1, self.size + 1))
        system[:-1, :-1] = blocks.reshape(self.size, self.size)
        system[:-1, -1] = np.outer(B @ g, self.source).ravel()
        return expm(system * t)[:-1, -1].reshape(2, -1) @ self.read + np.outer(g, self.read_lift)


@cache
def legendre_rule(law, order):
    (low, high), (x, w) = law.support(), np.polynomial.legendre.leggauss(order)
    x = low + (high - low) * (x + 1) / 2
    return x, w * law.pdf(x)


def legendre_moments(solve, laws, orders):
    """Mean and deviation of solve(a, nu), by Gauss-Legendre rules times the densities."""
    rules = list(map(legendre_rule, laws, orders))
    u = np.array([solve(a, nu) for a in rules[0][0] for nu in rules[1][0]])
    weights = np.outer(rules[0][1], rules[1][1]).ravel()
    mean = np.average(u, 0, weights)
    return np.array([mean, np.sqrt(np.average((u - mean) ** 2, 0, weights))])


class PyPde:
    """The Ekman layer in py-pde. It is compiled once: a and nu ride along as constant fields."""

    def __init__(self, z, cells, depth):
        import pde

        start = time.perf_counter()
        self.z, self.grid = z, pde.CartesianGrid([[0, depth]], cells)
        walls = {
            "u:laplace": {"x-": {"derivative": 1}, "x+": {"value": 0}},
            "v:laplace": {"x-": {"derivative": 0}, "x+": {"value": 0}},
        }
        rates = {
            "u": "a * v + nu * laplace(u)",
            "v": "-a * u + nu * laplace(v)",
            "a": "0",
            "nu": "0",
        }
        self.state = pde.FieldCollection([pde.ScalarField(self.grid) for _ in rates])
        self.step = 0.3 * (depth / cells) ** 2  # explicit Euler is stable for nu up to 5/3
        solver = pde.solvers.EulerSolver(pde.PDE(rates, bc_ops=walls), backend="numba")
        self.advance = solver.make_stepper(self.state, dt=self.step)
        self.solve(1.0, 1.0)
        self.compile_seconds = time.perf_counter() - start

    def solve(self, a, nu):
        self.state.data[:] = np.array([0, 0, a, nu])[:, None]
        self.advance(self.state, 0.0, 1.0)
        return CubicSpline(self.grid.axes_coords[0], self.state.data[:2], axis=1)(self.z)
