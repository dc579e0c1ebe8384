"""Each kind's likelihood in PyMC, less its constant. A function returns the parameters that end a summary."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from parts import cholesky, covariance_root, dense, inner, log_determinant, positive, sds_and_correlations, solve
from predictors import Predictors


def normal_rows(p: Predictors, y: Any, mean: Any) -> list[Any]:
    sigma = positive(p.priors["sigma"])
    pm.Potential("y", -((y - mean) ** 2).sum() / (2 * sigma**2) - len(y) * pt.log(sigma))
    return [sigma]


def gaussian(p: Predictors, y: Any) -> list[Any]:
    return normal_rows(p, y, p.sample()[0])


def oral(p: Predictors, y: Any) -> list[Any]:
    log_volume, log_absorption, log_clearance = p.sample()
    time, dose = np.array(p.stated["Covariates"])
    ka, ke = pt.exp(log_absorption), pt.exp(log_clearance - log_volume)
    in_body = ka / (ka - ke) * (pt.exp(-ke * time) - pt.exp(-ka * time))
    return normal_rows(p, y, dose * in_body * pt.exp(-log_volume))


def location_scale(p: Predictors, y: Any) -> list[Any]:
    mean, log_sigma = p.sample()
    pm.Potential("y", -((y - mean) ** 2 * pt.exp(-2 * log_sigma) / 2 + log_sigma).sum())
    return []


def logit(p: Predictors, y: Any) -> list[Any]:
    pm.Potential("y", -pt.softplus((1 - 2 * y) * p.sample()[0]).sum())
    return []


def ordinal(p: Predictors, y: Any) -> list[Any]:
    """The cut points are ordered normals. Their mean is minus the intercept, and is independent of the rest."""
    eta, category, prior = p.sample()[0], y.astype(int), p.priors["cuts"]
    log_gaps = pm.Flat("log gaps", shape=prior["count"] - 1)
    cuts = np.tri(prior["count"], prior["count"] - 1, -1) @ pt.exp(log_gaps)
    cuts -= cuts.mean()
    pm.Potential("cuts", log_gaps.sum() - (cuts**2).sum() / (2 * prior["dist"]["params"][1] ** 2))

    # A category's probability is P(below its upper cut) P(above its lower cut) (1 - exp(-gap)).
    has_upper, has_lower = np.flatnonzero(category <= prior["count"]), np.flatnonzero(category > 1)
    below = pt.softplus(eta[has_upper] - cuts[category[has_upper] - 1]).sum()
    above = pt.softplus(cuts[category[has_lower] - 2] - eta[has_lower]).sum()
    pm.Potential("y", (np.bincount(category)[2:-1] * pt.log1mexp(-pt.exp(log_gaps))).sum() - below - above)
    return [cuts - p.beta[0]]


def zero_inflated(p: Predictors, y: Any) -> list[Any]:
    """A negative binomial with one probability of an extra zero, whose logit is the last coefficient."""
    eta, shape, zero = p.sample()[0], positive(p.priors["shape"]), pt.sigmoid(p.beta[-1])
    log_odds = eta - pt.log(shape)
    of_zeros, of_counts, counts = log_odds[np.flatnonzero(y == 0)], log_odds[np.flatnonzero(y)], y[y > 0]
    values, repeats = np.unique(counts, return_counts=True)
    constants = (repeats * (pt.gammaln(values + shape) - pt.gammaln(shape) + pt.log1p(-zero))).sum()
    pm.Potential("counts", constants + (counts * of_counts - (counts + shape) * pt.softplus(of_counts)).sum())
    pm.Potential("zeros", pt.log(zero + (1 - zero) * pt.exp(-shape * pt.softplus(of_zeros))).sum())
    return [shape]


def unstructured(p: Predictors, y: Any) -> list[Any]:
    """A missed visit is given a residual of zero, a variance of one and no correlation, so it adds nothing."""
    visits = p.priors["correlation"]["visits"]
    sigmas = [positive(p.priors["sigma"] | {"name": visit}) for visit in visits]
    root = covariance_root("rho", sigmas, p.priors["correlation"]["lkj"])

    visit, subject = np.array(p.stated["Visit"], dtype=int), np.array(p.stated["Subject"])
    row = np.full((len(visits), subject.max() + 1), -1)
    row[visit, subject] = np.arange(len(y))
    seen = (row >= 0).astype(float)
    covariance = [[seen[i] * seen[j] * inner(root[i], root[j]) for j in range(i + 1)] for i in range(len(visits))]
    for i, entries in enumerate(covariance):
        entries[i] += 1 - seen[i]
    residuals = [seen[i] * (y[rows] - pt.dot(p.x[0][rows], p.beta)) for i, rows in enumerate(row)]

    own_root = cholesky(covariance)
    whitened = solve(own_root, residuals)
    pm.Potential("y", -(inner(whitened, whitened) / 2 + log_determinant(own_root)).sum())
    return list(sds_and_correlations(dense(root)))


def two_classes(p: Predictors, y: Any) -> list[Any]:
    """Gaussian rows whose effects are a mixture of two normals. The classes and the effects are integrated out.

    In class k the effects are R(c[k] + e), where e is standard normal, and R is such that their whole covariance is D.
    """
    (block,), x, prior = p.blocks, p.x[0], p.priors["mixture"]
    q, sigma = len(block.names), positive(p.priors["sigma"])
    first = pm.Beta("weight", prior["concentration"], prior["concentration"])
    contrast = pm.Flat("contrast", shape=q)
    tail_df = 4
    spread = (contrast**2).sum() / (tail_df * prior["separation"] ** 2)
    pm.Potential("contrast prior", -(tail_df + q) / 2 * pt.log1p(spread))

    gap = np.sqrt(2) * contrast
    weights, centres = [first, 1 - first], [(1 - first) * gap, -first * gap]
    stretch = pt.sqrt(1 + first * (1 - first) * (gap**2).sum())
    shrink = np.eye(q) - first * (1 - first) / (stretch * (stretch + 1)) * pt.outer(gap, gap)
    scaled = dense(block.root) @ shrink / sigma  # R/σ

    members = block.level == np.arange(block.levels)[:, None]
    ww = np.einsum("ir,ra,rb->abi", members, block.w, block.w, optimize=True).reshape(q * q, -1)
    wx = np.einsum("ir,ra,rj->aij", members, block.w, x, optimize=True).reshape(-1, x.shape[1])
    wy = (members @ (block.w * y[:, None])).T
    pairs = (scaled.T[:, None, :, None] * scaled.T[None, :, None, :]).reshape((q * q, q * q))
    information = pt.dot(pairs, ww)
    score = scaled.T @ (wy - pt.dot(wx, p.beta).reshape(wy.shape)) / sigma
    root = cholesky([[information[i * q + j] + float(i == j) for j in range(i + 1)] for i in range(q)])
    logs = []
    for weight, centre in zip(weights, centres, strict=True):
        whitened = solve(root, [score[a] + centre[a] for a in range(q)])
        logs.append(pt.log(weight) + (inner(whitened, whitened) - (centre**2).sum()) / 2)
    squares = y @ y + p.beta @ (pt.dot(x.T @ x, p.beta) - 2 * x.T @ y)
    by_subject = logs[0] + pt.softplus(logs[1] - logs[0]) - log_determinant(root)
    pm.Potential("y", by_subject.sum() - squares / (2 * sigma**2) - len(y) * pt.log(sigma))

    within = block.reported_root() @ shrink
    means = [within @ centre for centre in centres]
    in_order = means[0][p.stated["OrderedBy"]] < means[1][p.stated["OrderedBy"]]
    classes = pt.switch(
        in_order, pt.concatenate([pt.stack(weights), *means]), pt.concatenate([pt.stack(weights[::-1]), *means[::-1]])
    )
    return [sigma, classes, pt.sqrt((within**2).sum(axis=1))]


BY_KIND = {
    "curve": oral,
    "ordinal": ordinal,
    "crossed": logit,
    "coefficients": logit,
    "unstructured": unstructured,
    "location-scale": location_scale,
    "zero-inflated": zero_inflated,
    "smooth": gaussian,
    "mixture": two_classes,
}
