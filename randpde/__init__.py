"""Solve u_t = A u + B u_zz on z > 0, with fixed or random coefficients and data.

The names below are the whole public interface; the modules behind them may change.
"""

from .bounds import j1_bound, j2_bound, lemma1_bound, log_norm
from .checks import AccuracyWarning
from .distribution_of_u import Realizations, realizations
from .distributions import truncated
from .ekman_layer import ekman, ekman_exact
from .estimation import Moments, moments
from .exact_moments import ekman_exact_moments
from .problem import Problem, Tabulated
from .random_problem import RandomProblem
from .rules import GaussLaguerre, Midpoint
from .samplers import Collocation, MonteCarlo, Sobol
from .sobol_indices import Sensitivity, sensitivity
from .solver import Solution, solve

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Collocation",
    "GaussLaguerre",
    "Midpoint",
    "Moments",
    "MonteCarlo",
    "Problem",
    "RandomProblem",
    "Realizations",
    "Sensitivity",
    "Sobol",
    "Solution",
    "Tabulated",
    "ekman",
    "ekman_exact",
    "ekman_exact_moments",
    "j1_bound",
    "j2_bound",
    "lemma1_bound",
    "log_norm",
    "moments",
    "realizations",
    "sensitivity",
    "solve",
    "truncated",
]
