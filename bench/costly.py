"""One run of PyVBMC at its defaults, for bench/costly.R.

    python3 bench/costly.py TASK ANSWER

Both are JSON files. The plausible box is the prior's mean plus or minus one standard deviation, and
the start is drawn from that box.
"""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
from pyvbmc import VBMC
from scipy import special, stats


def saturation(x, times, y):
    fitted = np.exp(x[0]) * (1 - np.exp(-np.exp(x[1]) * times))
    return -((fitted - y) ** 2).sum() / (2 * 0.6**2)


def absorption(x, times, y):
    rate_in, rate_out, volume, sd = np.exp(x)
    # exprel keeps this finite where the rates are equal.
    slower, gap = min(rate_in, rate_out), abs(rate_in - rate_out)
    fitted = 100 * rate_in / volume * times * np.exp(-slower * times) * special.exprel(-gap * times)
    return -((fitted - y) ** 2).sum() / (2 * sd**2) - len(y) * x[3]


def logistic(x, signed):
    return special.log_expit(signed @ x).sum()


LIKELIHOODS = {"saturation_2": saturation, "absorption_4": absorption, "logistic_8": logistic}


class CappedVBMC(VBMC):
    """PyVBMC has no limit on time. Past the deadline this ends as it does at its limit on calls."""

    deadline = np.inf
    capped = False

    def _check_termination_conditions(self):
        finished, message = super()._check_termination_conditions()
        self.capped = not finished and time.process_time() > self.deadline
        return finished or self.capped, message


def main(task_path, answer_path):
    with open(task_path) as file:
        task = json.load(file)
    data = {name: np.array(values) for name, values in task["data"].items()}
    centre, sd = np.array([task["centre"]], float), np.array([task["sd"]], float)
    calls = 0

    def log_density(x):
        x = np.ravel(x)
        return LIKELIHOODS[task["problem"]](x, **data) + stats.norm.logpdf(x, centre, sd).sum()

    def counted(x):
        nonlocal calls
        calls += 1
        return log_density(x)

    np.random.seed(task["seed"])
    box = centre - sd, centre + sd
    began = time.process_time()
    sampler = CappedVBMC(counted, np.random.uniform(*box), None, None, *box)
    sampler.deadline = began + task["cap"]
    posterior, results = sampler.optimize()
    seconds = time.process_time() - began

    means = posterior.moments().ravel()
    answer = {
        "version": version("pyvbmc"),
        "calls": calls,
        "seconds": seconds,
        "capped": bool(sampler.capped),
        "converged": bool(results["success_flag"]),
        "means": means.tolist(),
        "at_means": float(log_density(means)),
    }
    with open(answer_path, "w") as file:
        json.dump(answer, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
