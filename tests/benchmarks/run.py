"""Print the tables of book/performance.md. Every comparison is a ratio within this one run."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import itertools
import platform
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.metadata import version

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_notebook
from peers import Chebyshev, PyPde, legendre_moments, literal_algorithm_1

import randpde as rp
from randpde.companion.random_tables import paper_laws, random_ekman
from randpde.companion.sources import chapters

Z = np.linspace(0, 5, 51)
PAPER = random_ekman(**paper_laws())
LAWS = tuple(PAPER.inputs.values())
EXACT = np.array(rp.ekman_exact_moments(Z, 1, *LAWS))
ROTATION, FLUX = np.array([[0.0, 1], [-1, 0]]), np.array([-1.0, 0])


def race(*functions, rounds=5):
    """The best time and the result of each. They take turns, so that a slow spell hits all."""
    best, results = [np.inf] * len(functions), [None] * len(functions)
    for _, (i, function) in itertools.product(range(rounds), enumerate(functions)):
        start = time.perf_counter()
        results[i] = function()
        best[i] = min(best[i], time.perf_counter() - start)
    return list(zip(best, results, strict=True))


def pair(m):
    return np.array([m.mean, m.std])


def shown(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def compare(work, against, target, ours, theirs, exact=None, rounds=5):
    (our_time, our_value), (their_time, their_value) = race(ours, theirs, rounds=rounds)
    if exact is not None:
        errors = f"{np.abs(our_value - exact).max():.0e}, {np.abs(their_value - exact).max():.0e}"
    else:
        errors = "" if our_value is None else f"{np.abs(our_value - their_value).max():.0e} apart"
    ratio = their_time / our_time
    cells = [
        work,
        against,
        shown(our_time),
        shown(their_time),
        errors,
        f"{ratio:,.{ratio < 100:d}f}",
        target,
    ]
    print("|", " | ".join(cells), "|", flush=True)


def cheapest(settings, error_of, tol):
    """The first setting that meets the tolerance; the peer is not charged for the search."""
    return next(setting for setting in settings if error_of(setting) < tol)


def tuned_chebyshev(problems, tol):
    exact = [rp.solve(problem, Z, 1, tol=1e-12).u for problem in problems]
    settings = (
        Chebyshev(Z, points, depth) for points in range(8, 80) for depth in (6, 7, 8, 9, 10, 11, 12)
    )
    return cheapest(
        settings,
        lambda peer: max(
            np.abs(peer.solve(p.A, p.B, p.g, 1) - u).max()
            for p, u in zip(problems, exact, strict=True)
        ),
        tol,
    )


def tuned_orders(tol):
    def error_of(orders):
        return np.abs(
            legendre_moments(lambda a, nu: rp.ekman_exact(Z, 1, a, nu), LAWS, orders) - EXACT
        ).max()

    return cheapest(
        sorted(itertools.product(range(2, 26), range(2, 12)), key=np.prod), error_of, tol
    )


def algorithm_1():
    sampler = rp.MonteCarlo(1600)
    draws = rp.realizations(PAPER, 0, 1, sampler).inputs
    problems = [rp.ekman(*values) for values in zip(*draws.values(), strict=True)]
    compare(
        "Algorithm 1, K = 1600, N = 400",
        "literal loops",
        "100",
        lambda: pair(rp.moments(PAPER, Z, 1, sampler, rp.Midpoint(20, 0.05))),
        lambda: literal_algorithm_1(problems, Z, 1, 20, 0.05),
        rounds=3,
    )


def coupled(a, nu):
    return rp.Problem([[-0.2, a], [-0.5, -0.1]], [[nu, 0.3], [0.1, 0.6]], g=[-1.0, 0.3])


def many_realizations():
    model, sampler = rp.RandomProblem(coupled, PAPER.inputs), rp.MonteCarlo(12_800)
    draws = rp.realizations(model, 0, 1, sampler).inputs
    problems = [coupled(*values) for values in zip(*draws.values(), strict=True)]
    systems = [(p.A, p.B, p.g) for p in problems]
    peer = tuned_chebyshev([coupled(1.2, 0.5), coupled(1.2, 1.5)], 1e-10)

    def theirs():
        u = np.array([peer.solve(*system, 1) for system in systems])
        return np.array([u.mean(axis=0), u.std(axis=0)])

    compare(
        "12,800 non-commuting 2 × 2 systems, 1e-10",
        "Chebyshev",
        "10, aim 30",
        lambda: pair(rp.moments(model, Z, 1, sampler)),
        theirs,
    )
    one = problems[0]
    compare(
        "one such system",
        "Chebyshev",
        "",
        lambda: rp.solve(one, Z, 1).u,
        lambda: peer.solve(*systems[0], 1),
        rounds=50,
    )


def paper_moments():
    peer, orders = (
        tuned_chebyshev([rp.ekman(1.2, 0.5), rp.ekman(1.2, 1.5)], 1e-10),
        tuned_orders(1e-10),
    )

    def theirs():
        return legendre_moments(
            lambda a, nu: peer.solve(a * ROTATION, nu * np.eye(2), FLUX, 1), LAWS, orders
        )

    compare(
        "the paper's moments, 1e-10",
        "Chebyshev",
        "3",
        lambda: pair(rp.moments(PAPER, Z, 1)),
        theirs,
        EXACT,
        rounds=30,
    )

    def first_call():
        return pair(rp.moments(random_ekman(**paper_laws()), Z, 1))

    compare(
        "the same, with new distributions each time",
        "Chebyshev",
        "",
        first_call,
        theirs,
        EXACT,
        rounds=30,
    )


def against_py_pde():
    orders = tuned_orders(5e-5)
    peer = cheapest(
        (PyPde(Z, cells, 6.5) for cells in (100, 140, 200, 280, 400, 560)),
        lambda peer: np.abs(legendre_moments(peer.solve, LAWS, orders) - EXACT).max(),
        1e-4,
    )
    compare(
        "the paper's moments, 1e-4",
        f"py-pde, after {peer.compile_seconds:.0f} s to compile",
        "1,000",
        lambda: pair(rp.moments(PAPER, Z, 1, tol=1e-4)),
        lambda: legendre_moments(peer.solve, LAWS, orders),
        EXACT,
    )


def run(*commands):
    """Run Python modules as a user's shell would, in a new folder."""
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    with tempfile.TemporaryDirectory() as folder:
        for command in commands:
            subprocess.run(
                [sys.executable, "-m", *command],
                cwd=folder,
                env=environment,
                check=True,
                capture_output=True,
            )


def sweep():
    values = [f"{0.5 + i / 10:g}" for i in range(12)]
    notebook = chapters()["midpoint"]
    loop = [
        ["papermill", notebook, f"{x}.ipynb", "-p", "nu", x, "-p", "output_dir", f"out{x}"]
        for x in values
    ]
    command = [
        "randpde.companion",
        "sweep",
        "midpoint",
        "-p",
        "nu",
        *values,
        "--out",
        "out",
        "--jobs",
        "2",
    ]
    compare(
        "sweep of 12 runs of midpoint, two cores",
        "papermill in a loop",
        "1.8",
        lambda: run(command),
        lambda: run(*loop),
        rounds=2,
    )


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        empty = os.path.join(folder, "empty.ipynb")
        kernel = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
        nbformat.write(new_notebook(cells=[new_code_cell("x = 1")], metadata=kernel), empty)
        cases = {
            "`papermill --version`, which only imports": ["--version"],
            "papermill on an almost empty notebook": [empty, "out.ipynb"],
            "papermill on the midpoint chapter": [chapters()["midpoint"], "out.ipynb"],
        }
        times = race(*(partial(run, ["papermill", *words]) for words in cases.values()))
    print("\n| Command | Time | Share |\n|---|---|---|")
    for name, (seconds, _) in zip(cases, times, strict=True):
        print(f"| {name} | {shown(seconds)} | {seconds / times[-1][0]:.0%} |", flush=True)


def scaling():
    def table(points):
        x = np.linspace(0, 1, points)
        return rp.Tabulated(x, np.sin(5 * x) + np.random.default_rng(0).normal(0, 0.1, points))

    cases = {
        "samples, from 10,000": lambda k: rp.moments(PAPER, Z, 1, rp.MonteCarlo(10_000 * k)),
        "depths, from 10,000": lambda k: rp.solve(rp.ekman(), np.linspace(0, 5, 10_000 * k), 1),
        "output times, from 300, with g = sin 7t": lambda k: rp.solve(
            rp.ekman(g=lambda t: np.sin(7 * t)), Z, np.linspace(0, 3, 300 * k)
        ),
        "points of a noisy tabulated g, from 3000": lambda k: rp.solve(
            rp.ekman(g=table(3000 * k)), Z, 1
        ),
        "points of a noisy tabulated f, from 3000": lambda k: rp.solve(
            rp.Problem(0, 1, f=table(3000 * k)), Z, 1
        ),
    }
    print("\n| Ten times the | Before | After | Ratio | Target |\n|---|---|---|---|---|")
    for name, case in cases.items():
        (small, _), (large, _) = race(lambda case=case: case(1), lambda case=case: case(10))
        print(
            f"| {name} | {shown(small)} | {shown(large)} | {large / small:.1f} | at most 12 |",
            flush=True,
        )


def memory():
    program = (
        "import re, sys, numpy, randpde as rp; from scipy import stats;"
        "model = rp.RandomProblem(rp.ekman, dict.fromkeys(['a', 'nu'], stats.uniform(0.5)));"
        "rp.moments(model, numpy.linspace(0, 5, 51), 1, rp.MonteCarlo({}), {});"
        r"print(re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1])"
    )
    print(
        "\n| Peak memory of the process | K = 10,000 | K = 1,000,000 | Target |\n|---|---|---|---|"
    )
    for name, rule in (("default rule", None), ("Algorithm 1", "rp.Midpoint(20, 0.05)")):
        peaks = [
            int(subprocess.check_output([sys.executable, "-c", program.format(K, rule)]))
            for K in (10**4, 10**6)
        ]
        print(
            f"| {name} | {peaks[0] / 1e3:.0f} MB | {peaks[1] / 1e3:.0f} MB | under 500 MB |",
            flush=True,
        )


if __name__ == "__main__":
    comparisons = [algorithm_1, many_realizations, paper_moments, against_py_pde, sweep]
    print(
        f"Python {platform.python_version()},",
        ", ".join(f"{x} {version(x)}" for x in ("numpy", "scipy", "py-pde")),
    )
    print(
        "\n| Work | Against | randpde | Peer | Errors | Times faster | Target |\n"
        + "|---" * 7
        + "|"
    )
    for part in (*comparisons, start_up, scaling, memory):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
