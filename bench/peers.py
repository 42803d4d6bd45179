"""One run of nautilus or dynesty at its defaults, for bench/peers.R.

    python3 bench/peers.py TASK ANSWER

Both are JSON files. The prior is the distribution of the disguised starts, and the likelihood is
the target over that prior, so the posterior and the evidence are the target's.
"""

import importlib
import json
import math
import sys
import time

import numpy as np
from scipy import special

LOG_ROOT_2PI = math.log(2 * math.pi) / 2


def log_normal(u, sd):
    return -((u / sd) ** 2) / 2 - math.log(sd) - LOG_ROOT_2PI


class Boxed:
    """A problem is a log density, and the quantiles and log density of its independent starts."""

    def quantiles(self, u):
        return self.lower + (self.upper - self.lower) * u

    def log_starts(self, x):
        return -len(x) * math.log(self.upper - self.lower)


class Shells(Boxed):
    lower, upper = -6, 6

    def log_density(self, x):
        left, right = (-50 * (math.hypot(x[0] - centre, x[1]) - 2) ** 2 for centre in (-3.5, 3.5))
        return np.logaddexp(left, right) - math.log(0.02 * math.pi) / 2 - 2 * math.log(12)


class LogGamma(Boxed):
    lower, upper = 0, 1

    def log_density(self, x):
        y = 30 * x - 20
        skewed = y - np.exp(y)
        normal = -y * y / 2
        first = np.logaddexp(skewed[0], y[0] + 10 - math.exp(y[0] + 10))
        second = np.logaddexp(normal[1], -((y[1] + 10) ** 2) / 2)
        constant = 10 * math.log(30) - math.log(4) - 5 * LOG_ROOT_2PI
        return first + second + skewed[2:6].sum() + normal[6:].sum() + constant


class Wide:
    def log_density(self, x):
        squares = (x - 20) @ (x - 20)
        wide = math.log(0.9) - squares / 2e4 - 8 * math.log(100)
        return np.logaddexp(math.log(0.1) - squares / 2, wide) - 8 * LOG_ROOT_2PI

    def quantiles(self, u):
        return 100 * special.ndtri(u)

    def log_starts(self, x):
        return log_normal(x, 100).sum()


class Leverage:
    """Its starts, before the disguise, are draws from its prior."""

    def __init__(self, design, response):
        self.design, self.response = np.array(design), np.ravel(response)

    def log_density(self, x):
        sd, nu = x[5:]
        z = (self.response - self.design @ x[:5]) / sd
        height = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * nu) / 2
        tails = (nu + 1) / 2 * np.log1p(z * z / nu).sum()
        return len(z) * (height - math.log(sd)) - tails + self.log_starts(x)

    def quantiles(self, u):
        z = special.ndtri(u[:6])
        return np.append(10 * z[:5], [math.exp(1.5 * z[5]), 1 + 10 * special.gammaincinv(2, u[6])])

    def log_starts(self, x):
        log_sd, excess = math.log(x[5]), x[6] - 1
        scales = log_normal(log_sd, 1.5) - log_sd + math.log(excess / 100) - excess / 10
        return log_normal(x[:5], 10).sum() + scales


class Disguised:
    """The sampler sees y, where x = offset + unit * y[place].

    A start is x = shift + stretch * s, where s is one of the problem's own.
    """

    def __init__(self, problem, mask):
        self.problem = problem
        self.offset, self.unit, self.shift, self.stretch = (
            np.array(mask[name]) for name in ("offset", "unit", "shift", "stretch")
        )
        self.place = np.array(mask["place"]) - 1
        self.back = np.argsort(self.place)
        self.log_stretch = np.log(self.stretch).sum()
        self.calls = 0

    def reveal(self, y):
        return self.offset + self.unit * y[self.place]

    def prior(self, u):
        u = u[self.place]
        x = self.shift + self.stretch * self.problem.quantiles(np.where(self.unit < 0, 1 - u, u))
        return ((x - self.offset) / self.unit)[self.back]

    def log_likelihood(self, y):
        """The target and the prior have the same Jacobian from x to y, so it cancels."""
        self.calls += 1
        x = self.reveal(y)
        log_prior = self.problem.log_starts((x - self.shift) / self.stretch) - self.log_stretch
        return self.problem.log_density(x) - log_prior


def run_nautilus(nautilus, model, seed, deadline):
    sampler = nautilus.Sampler(model.prior, model.log_likelihood, n_dim=len(model.place), seed=seed)
    finished = False
    # Its own limit is on the wall. A run that is taken up again goes on as if it had not stopped.
    while not finished and time.process_time() < deadline:
        finished = sampler.run(timeout=1)
    points, log_weights, _ = sampler.posterior()
    return points, log_weights, sampler.log_z, finished


def run_dynesty(dynesty, model, seed, deadline):
    def check_time(*args, **kwargs):
        if time.process_time() > deadline and not sampler.added_live:
            raise TimeoutError

    sampler = dynesty.NestedSampler(
        model.log_likelihood, model.prior, len(model.place), rstate=np.random.default_rng(seed)
    )
    finished = True
    try:
        sampler.run_nested(print_func=check_time)
    except TimeoutError:
        finished = False
        sampler.add_final_live(print_progress=False)
    found = sampler.results
    return found.samples, found.logwt, found.logz[-1], finished


def main(task_path, answer_path):
    with open(task_path) as file:
        task = json.load(file)
    module = importlib.import_module(task["sampler"])
    problem = {
        "shells_2": Shells,
        "loggamma_10": LogGamma,
        "wide_8": Wide,
        "t_leverage": lambda: Leverage(task["a"], task["b"]),
    }[task["problem"]]()
    model = Disguised(problem, task["mask"])
    run = {"nautilus": run_nautilus, "dynesty": run_dynesty}[task["sampler"]]

    began = time.process_time()
    points, log_weights, log_z, finished = run(module, model, task["seed"], began + task["cap"])
    seconds = time.process_time() - began

    weights = np.exp(log_weights - log_weights.max())
    answer = {
        "version": module.__version__,
        "calls": model.calls,
        "seconds": seconds,
        "capped": not finished,
        "log_evidence": float(log_z),
        "points": points[weights > 0].tolist(),
        "weights": weights[weights > 0].tolist(),
        "at_heaviest": float(problem.log_density(model.reveal(points[weights.argmax()]))),
    }
    with open(answer_path, "w") as file:
        json.dump(answer, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
