"""The picture and the summary on the book's front page."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import randpde as rp

from . import deterministic_tables, random_tables
from .figures import COLOURS, panels, spiral


def cover() -> Figure:
    z = np.linspace(0, 7, 71)
    model = rp.RandomProblem(rp.ekman, {"nu": stats.uniform(0.5, 1)})
    runs = rp.realizations(model, z, 5, rp.Sobol(256))
    mean, (low, high) = runs.u.mean(axis=0), runs.quantile([0.05, 0.95])
    figure, (above, side) = panels(["along the wind", "current"], ["across", "depth"], height=2.3)
    above.plot(*runs.u[:32].transpose(1, 2, 0), color=COLOURS[5], lw=0.5, alpha=0.6)
    spiral(above, mean, every=4, color=COLOURS[0])
    for i, name in enumerate(["along", "across"]):
        side.plot(mean[i], z, ["-", "--"][i])
        side.fill_betweenx(z, low[i], high[i], alpha=0.2, lw=0)
        side.annotate(name, (mean[i, 0] * 0.8, 2.2), color=COLOURS[i], ha="center")
    side.set_ylim(z[-1], 0)
    return figure


def summary() -> str:
    exact = [x.verdict.startswith("Reproduced") for x in deterministic_tables.as_in_the_paper()]
    typical = [x.verdict.startswith("Consistent") for x in random_tables.as_in_the_paper(0)[1:]]
    return (
        f"**What reproduces.** {_share(exact)} deterministic tables match in "
        "every printed digit, three of them with nodes slightly other than the paper states. "
        f"{_share(typical)} Monte Carlo tables are consistent with repeated "
        "runs. Table 5 holds timings."
    )


def _share(passed: list[bool]) -> str:
    return f"All {len(passed)}" if all(passed) else f"{sum(passed)} of the {len(passed)}"
