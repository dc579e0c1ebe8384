"""The linear predictors of a model of one outcome, in PyMC."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from parts import (
    Json,
    Matrix,
    coefficients,
    covariance_root,
    dense,
    effects,
    inner,
    positive,
    prior_mean,
    sds_and_correlations,
)


def product(matrix: Any, vector: Any) -> Any:
    """Multiply each distinct row once, if many are repeated, as a factor's are."""
    distinct, places = np.unique(matrix.round(12), axis=0, return_inverse=True)
    if 2 * len(distinct) > len(matrix):
        return pt.dot(matrix, vector)
    return pt.dot(distinct, vector)[places.ravel()]


class Block:
    """A block of D with its columns, which are centred as its prior takes them."""

    def __init__(self, stated: Json, prior: Json) -> None:
        self.uncentre = np.linalg.inv([sd["weights"] for sd in prior["sds"]])
        self.w = np.array(stated["W"]["Values"]).T @ self.uncentre
        self.parts, self.level = np.array(stated["W"]["Parts"]), np.array(stated["Level"])
        self.levels = int(self.level.max()) + 1
        self.names = [f"{effect}|{prior['group']}" for effect in prior["effects"]]
        self.root: Matrix = covariance_root(self.names[0], [positive(sd) for sd in prior["sds"]], prior["lkj"])

    def reported_root(self) -> Any:
        return pt.specify_shape(self.uncentre @ dense(self.root), self.uncentre.shape)

    def regression(self, x: Any, k: int) -> Any:
        """Return effect k's row of each level's regression of X on W. It is the mean that centring moves into it."""
        w = self.w * (self.parts == self.parts[k])
        return np.array([np.linalg.pinv(w[self.level == i])[k] @ x[self.level == i] for i in range(self.levels)])


class Predictors:
    """The coefficients and the blocks of D."""

    def __init__(self, s: Json) -> None:
        self.stated, self.priors = s, s["Priors"]
        x, parts = np.array(s["X"]["Values"]).T, np.array(s["X"]["Parts"])
        self.x = [x * (parts == k) for k in range(parts.max() + 1)]
        self.beta = coefficients("beta", self.priors["coefficients"], np.vstack(self.x))
        self.blocks = [Block(*pair) for pair in zip(s["Blocks"] or [], self.priors["blocks"] or [], strict=True)]
        self.smooth_sds = [positive(scalar) for scalar in self.priors.get("smooths", [])]

    def sample(self) -> list[Any]:
        """Add the effects to the model, and return each predictor's rows."""
        etas = [product(x, self.beta) for x in self.x]
        etas[0] += np.array(self.stated["Offset"])
        moved = self.beta - prior_mean(self.priors["coefficients"])  # so that centred effects start near zero
        for block in self.blocks:
            standardised: list[Any] = []
            for k, (part, row) in enumerate(zip(block.parts, block.root, strict=True)):
                mean = product(block.regression(self.x[part], k), moved)
                expected = mean + inner(row, standardised)
                values = effects(block.names[k], expected, row[-1], block.levels)
                standardised.append((values - expected) / row[-1])
                etas[part] += block.w[:, k] * (values - mean)[block.level]
        for k, sd in enumerate(self.smooth_sds):
            basis = np.array(self.stated["Smooths"][k]["Values"]).T
            etas[0] += pt.dot(basis, effects(f"smooth {k + 1}", 0.0, sd, basis.shape[1]))
        return etas

    def reported(self) -> list[Any]:
        """Return the first parameters of a summary. Cut points hide the intercept."""
        spreads = [sds_and_correlations(block.reported_root()) for block in self.blocks]
        shown = self.beta[1:] if "cuts" in self.priors else self.beta
        return [shown, *(sds for sds, _ in spreads), *(cors for _, cors in spreads), *self.smooth_sds]
