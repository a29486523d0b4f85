import numpy as np
import pytest
from scipy import stats

import randpde as rp


@pytest.fixture(autouse=True)
def names_for_docstring_examples(doctest_namespace):
    doctest_namespace.update(np=np, rp=rp, stats=stats)


@pytest.fixture(scope="session")
def paper_model():
    a = rp.truncated(stats.norm(2, 0.1), 0.8, 1.2)
    nu = rp.truncated(stats.gamma(4, scale=2), 0.5, 1.5)
    return rp.RandomProblem(rp.ekman, {"a": a, "nu": nu})
