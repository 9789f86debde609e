"""Time a truncated Weibull fit, after a first call to warm up.

Usage: LIVES.npz lifelines|SurPyval REPEATS
"""

import json
import statistics
import sys
import timeit

import numpy as np
import surpyval
from lifelines import WeibullFitter


def with_lifelines(time: np.ndarray, failed: np.ndarray, entry: np.ndarray) -> dict[str, float]:
    fit = WeibullFitter().fit(time, failed, entry=entry)
    return {"shape": fit.rho_, "scale": fit.lambda_}


def with_surpyval(time: np.ndarray, failed: np.ndarray, entry: np.ndarray) -> dict[str, float]:
    fit = surpyval.Weibull.fit(x=time, c=(~failed).astype(int), tl=entry)
    return {"shape": fit.beta, "scale": fit.alpha}


if __name__ == "__main__":
    lives, repeats = dict(np.load(sys.argv[1])), int(sys.argv[3])
    fit = {"lifelines": with_lifelines, "SurPyval": with_surpyval}[sys.argv[2]]
    answer = fit(**lives)
    times = timeit.repeat(lambda: fit(**lives), number=1, repeat=repeats)
    print(json.dumps({**answer, "seconds": statistics.median(times)}))
