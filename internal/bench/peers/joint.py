"""A joint model in PyMC. The marker is a line for each subject, so its rows reduce to a few sums."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from parts import Json, coefficients, effects, positive


def marker(s: Json) -> tuple[Any, Any, list[Any]]:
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
    slope = effects("slope", rise @ beta, sd_slope, len(y))
    expected = at_zero @ beta + regression * (slope - rise @ beta) + slope * mean_time
    level = effects("level", expected, sd_given_slope, len(y))
    squares = yy + (counts * (level - mean_y) ** 2 + slope * (tt * slope - 2 * ty)).sum()
    pm.Potential("y", -squares / (2 * sigma**2) - counts.sum() * pt.log(sigma))

    sd_zero = pt.sqrt(sd_given_slope**2 + (regression * sd_slope) ** 2)
    return (
        level - slope * mean_time,
        slope,
        [beta, pt.stack([sd_zero, sd_slope, regression * sd_slope / sd_zero, sigma])],
    )


def field(moments: list[list[Json]], name: str) -> Any:
    """Return one field of each subject's moments, with a row for each node."""
    return np.array([[moment[name] for moment in own] for own in moments]).swapaxes(0, 1).copy()


def baseline(s: Json) -> tuple[Any, Any, Any]:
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

    def log_baseline(moments: list[list[Json]]) -> Any:
        basis = field(moments, "Basis")
        return (basis.reshape(-1, len(information)) @ spline).reshape(basis.shape[:2])

    return log_baseline, sd, 0.0


def build(s: Json) -> tuple[Any, Any]:
    """Return the model, and the error that its rule for the hazard's integral makes in the log likelihood."""
    z, event = np.array(s["Z"]), np.array(s["Event"])
    with pm.Model() as model:
        at_zero, slope, reported = marker(s)
        log_baseline, own, shape = baseline(s)
        at_events = np.column_stack([z, [values[-1] for values in s["Y"]]])[event == 1]
        gamma = coefficients("event", s["EventPriors"]["coefficients"], at_events, shape)
        start, trend = z @ gamma[:-1] + gamma[-1] * at_zero, gamma[-1] * slope

        def log_hazard(moments: list[list[Json]]) -> Any:
            return log_baseline(moments) + start + trend * field(moments, "Time")

        def integral(rule: list[list[Json]]) -> Any:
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
