"""A joint model in PyMC with nutpie: one chain and its default warm-up. Pilot runs choose the form.

The posterior is that of Gibbous. The marker is a line for each subject, so its rows reduce to a few sums.

Arguments: problem, seeds, result.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import arviz as az
import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

# Whether the subjects' levels and slopes are centred.
CENTRINGS = {"centred": (1.0, 1.0), "centred levels": (1.0, 0.0), "non-centred": (0.0, 0.0)}
PILOT_DRAWS = 2000
DRAWS = 4000  # as many as a default fit by Gibbous


def positive(scalar: dict[str, Any]) -> Any:
    name, (first, second) = scalar["name"], scalar["dist"]["params"]
    match scalar["dist"]["name"]:
        case "HalfNormal":
            return pm.HalfNormal(name, first)
        case "Exponential":
            return pm.Exponential(name, first)
        case "LogNormal":
            return pm.LogNormal(name, first, second)
    raise ValueError(f"{name} has a prior that this script does not know")


def coefficients(name: str, scalars: list[dict[str, Any]], columns: Any, shape: Any = 0.0) -> Any:
    """Sample them on orthogonal columns. Each prior is on a weighted sum of them and of a Weibull's shape."""
    tilt = np.array([scalar.get("tilt", 0.0) for scalar in scalars]) * shape
    weights = np.array([scalar["weights"] for scalar in scalars])
    mean, sd = np.array([scalar["dist"]["params"] for scalar in scalars]).T
    beta = np.linalg.inv(np.linalg.qr(columns, mode="r")) @ pm.Flat(name, shape=len(scalars)) - tilt
    pm.Potential(name + " prior", -(((weights @ beta + tilt - mean) / sd) ** 2).sum() / 2)
    return beta


def effects(name: str, mean: Any, sd: Any, centred: Any, subjects: int) -> Any:
    """Return normal effects, which are their own coordinates if centred is 1, and standardised if it is 0."""
    z = (pm.Flat(name, shape=subjects) - centred * mean) / sd**centred
    pm.Potential(name + " prior", -(z**2).sum() / 2 - subjects * centred * pt.log(sd))
    return mean + sd * z


def marker(s: dict[str, Any]) -> tuple[Any, Any, list[Any]]:
    """Return each subject's value at time zero and slope, and the parameters to report."""
    visits, y = [np.array(t) for t in s["Visits"]], [np.array(values) for values in s["Y"]]
    counts = np.array([len(t) for t in visits], dtype=float)
    mean_time, mean_y = np.array([t.mean() for t in visits]), np.array([values.mean() for values in y])
    tt = np.array([t.var() for t in visits]) * counts
    ty = np.array([(t - t.mean()) @ values for t, values in zip(visits, y, strict=True)])
    yy = np.array([values.var() for values in y]) @ counts

    at_zero, rise = np.array(s["AtZero"]), np.array(s["Rise"])
    beta = coefficients("marker", s["MarkerPriors"]["coefficients"], np.vstack([at_zero, rise]))
    sigma = positive(s["MarkerPriors"]["sigma"])
    # The prior of D is about the slope, and the level at a typical time.
    typical = s["Effects"]["sds"][0]["weights"][1]
    sd_level, sd_slope = (positive(scalar) for scalar in s["Effects"]["sds"])
    cor = 2 * pm.Beta("cor", s["Effects"]["lkj"], s["Effects"]["lkj"]) - 1
    regression = cor * sd_level / sd_slope - typical  # of the effect at time zero on the slope's
    sd_given_slope = sd_level * pt.sqrt(1 - cor**2)

    # A subject's level is taken at their own mean time, where their rows make it independent of their slope.
    centred = pm.Data("centred", np.ones(2))
    slope = effects("slope", rise @ beta, sd_slope, centred[1], len(y))
    expected = at_zero @ beta + regression * (slope - rise @ beta) + slope * mean_time
    level = effects("level", expected, sd_given_slope, centred[0], len(y))
    squares = yy + (counts * (level - mean_y) ** 2 + slope * (tt * slope - 2 * ty)).sum()
    pm.Potential("y", -squares / (2 * sigma**2) - counts.sum() * pt.log(sigma))

    sd_zero = pt.sqrt(sd_given_slope**2 + (regression * sd_slope) ** 2)
    return (
        level - slope * mean_time,
        slope,
        [beta, pt.stack([sd_zero, sd_slope, regression * sd_slope / sd_zero, sigma])],
    )


def field(moments: list[list[dict[str, Any]]], name: str) -> Any:
    """Return one field of each subject's moments, with a row for each node."""
    return np.array([[moment[name] for moment in own] for own in moments]).swapaxes(0, 1).copy()


def baseline(s: dict[str, Any]) -> tuple[Any, Any, Any]:
    """Return the log baseline hazard as a function of moments, its reported parameter, and any shape."""
    priors = s["EventPriors"]
    if "shape" in priors:
        shape = positive(priors["shape"])
        return lambda moments: pt.log(shape) + (shape - 1) * np.log(field(moments, "Time")), shape, shape

    # The spline's coefficients are partly centred, each as far as the events inform it.
    information = np.array(s["Event"]) @ np.array([end["Basis"] for end in s["End"]]) ** 2
    sd = positive(priors["baseline"])
    sds = pt.concatenate([[priors["baselineTrend"]], pt.full(len(information) - 1, sd)])
    widening = pt.sqrt(1 + sds**2 * information)
    spline = sds / widening * pm.Normal("spline", 0, widening, shape=len(information))

    def log_baseline(moments: list[list[dict[str, Any]]]) -> Any:
        basis = field(moments, "Basis")
        return (basis.reshape(-1, len(information)) @ spline).reshape(basis.shape[:2])

    return log_baseline, sd, 0.0


def build(s: dict[str, Any]) -> tuple[Any, Any]:
    """Return the model, and the error that its rule for the hazard's integral makes in the log likelihood."""
    z, event = np.array(s["Z"]), np.array(s["Event"])
    with pm.Model() as model:
        at_zero, slope, reported = marker(s)
        log_baseline, own, shape = baseline(s)
        at_events = np.column_stack([z, [values[-1] for values in s["Y"]]])[event == 1]
        gamma = coefficients("event", s["EventPriors"]["coefficients"], at_events, shape)
        start, trend = z @ gamma[:-1] + gamma[-1] * at_zero, gamma[-1] * slope

        def log_hazard(moments: list[list[dict[str, Any]]]) -> Any:
            return log_baseline(moments) + start + trend * field(moments, "Time")

        def integral(rule: list[list[dict[str, Any]]]) -> Any:
            return (field(rule, "Weight") * pt.exp(log_hazard(rule))).sum()

        pm.Potential("times", (event * log_hazard([[end] for end in s["End"]])).sum() - integral(s["Rule"]))
        pm.Deterministic("reported", pt.concatenate([*reported, gamma[1:], gamma[:1], own[None]]))
    return model, integral(s["Rule"]) - integral(s["Exact"])


def error_sd(model: Any, error: Any, posterior: Any) -> float:
    """Return the sd of that error over every twentieth draw."""
    uncompiled = pytensor.compile.Mode(linker="py", optimizer=None)
    evaluate = pytensor.function(model.free_RVs, error, mode=uncompiled, on_unused_input="ignore")
    draws = [posterior[variable.name].values[0, ::20] for variable in model.free_RVs]
    return float(np.std([evaluate(*draw) for draw in zip(*draws, strict=True)]))


def main(problem: str, seeds: str, result: str) -> None:
    model, error = build(json.loads(Path(problem + ".json").read_text()))
    compiled = nutpie.compile_pymc_model(model)
    forms: list[dict[str, Any]] = []
    rates: dict[tuple[str, bool], float] = {}

    def sample(centring: str, low_rank: bool, draws: int, seed: int) -> tuple[dict[str, Any], Any]:
        chosen = compiled.with_data(centred=np.array(CENTRINGS[centring]))
        began = time.process_time()
        trace = nutpie.sample(
            chosen, chains=1, draws=draws, seed=seed, low_rank_modified_mass_matrix=low_rank, progress_bar=False
        )
        seconds = time.process_time() - began
        file, reported = f"{result}-{len(forms)}-{seed}.csv", trace.posterior["reported"].values[0]
        header = ",".join(f"v{j}" for j in range(reported.shape[1]))
        np.savetxt(file, reported, delimiter=",", header=header, comments="")
        return {"File": file, "Seconds": seconds}, trace.posterior

    def title(centring: str, low_rank: bool) -> str:
        return centring + (", low rank" if low_rank else "")

    def pilot(centring: str, low_rank: bool) -> None:
        run, posterior = sample(centring, low_rank, PILOT_DRAWS, seed=0)
        rates[centring, low_rank] = float(az.ess(posterior, var_names=["reported"])["reported"].min()) / run["Seconds"]
        forms.append({"Form": "pilot, " + title(centring, low_rank), "Runs": [run]})

    def best() -> tuple[str, bool]:
        return max(rates, key=lambda form: rates[form])

    for centring in CENTRINGS:
        pilot(centring, low_rank=False)
    pilot(best()[0], low_rank=True)
    runs, posteriors = zip(*(sample(*best(), DRAWS, seed) for seed in range(1, int(seeds) + 1)), strict=True)
    model.set_data("centred", np.array(CENTRINGS[best()[0]]))
    forms.append({"Form": title(*best()), "Runs": runs, "Quadrature": error_sd(model, error, posteriors[0])})
    Path(result).write_text(json.dumps(forms))


if __name__ == "__main__":
    main(*sys.argv[1:])
