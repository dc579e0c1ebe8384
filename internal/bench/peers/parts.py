"""The priors of Gibbous in PyMC, and the small matrices that its models share.

A small matrix is a list of rows, and a triangular one has only its lower part. An entry may be a vector over subjects.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

Json = dict[str, Any]
Matrix = list[list[Any]]


def positive(scalar: Json) -> Any:
    """A half-normal default is wide, so its chain starts well inside it."""
    name, (first, second) = scalar["name"], scalar["dist"]["params"]
    match scalar["dist"]["name"]:
        case "HalfNormal":
            return pm.HalfNormal(name, first, initval=first / 10)
        case "Exponential":
            return pm.Exponential(name, first)
        case "LogNormal":
            return pm.LogNormal(name, first, second)
    raise ValueError(f"{name} has a prior that this script does not know")


def prior_mean(scalars: list[Json]) -> Any:
    return np.linalg.solve([s["weights"] for s in scalars], [s["dist"]["params"][0] for s in scalars])


def coefficients(name: str, scalars: list[Json], columns: Any, shape: Any = 0.0) -> Any:
    """Sample them on orthogonal columns. Each prior is on a weighted sum of them and of a Weibull's shape."""
    tilt = np.array([scalar.get("tilt", 0.0) for scalar in scalars]) * shape
    weights = np.array([scalar["weights"] for scalar in scalars])
    mean, sd = np.array([scalar["dist"]["params"] for scalar in scalars]).T
    rotation = np.linalg.inv(np.linalg.qr(columns, mode="r"))
    beta = prior_mean(scalars) + rotation @ pm.Flat(name, shape=len(scalars)) - tilt
    pm.Potential(name + " prior", -(((weights @ beta + tilt - mean) / sd) ** 2).sum() / 2)
    return beta


def effects(name: str, mean: Any, sd: Any, levels: int) -> Any:
    """Return normal effects. A switch among the model's data centres them at 1, and standardises them at 0."""
    centred = pm.Data("centre " + name, 1.0)
    z = (pm.Flat(name, shape=levels) - centred * mean) / sd**centred
    pm.Potential(name + " prior", -(z**2).sum() / 2 - levels * centred * pt.log(sd))
    return mean + sd * z


def covariance_root(name: str, sds: list[Any], lkj: float) -> Matrix:
    """Return a covariance's Cholesky factor. Under an LKJ prior, the partial correlations are independent betas."""
    root = []
    for i, sd in enumerate(sds):
        row, rest = [], sd
        for j in range(i):
            shape = lkj + (len(sds) - 2 - j) / 2
            partial = 2 * pm.Beta(f"{name} {i} {j}", shape, shape) - 1
            row.append(rest * partial)
            rest = rest * pt.sqrt(1 - partial**2)
        root.append([*row, rest])
    return root


def inner(a: list[Any], b: list[Any]) -> Any:
    """The shorter vector is taken to end in zeros."""
    return sum(x * y for x, y in zip(a, b, strict=False))


def dense(root: Matrix) -> Any:
    return pt.stack([pt.stack(row + [np.float64(0)] * (len(root) - len(row))) for row in root])


def sds_and_correlations(root: Any) -> tuple[Any, Any]:
    """Return those of a covariance, from any dense root of it."""
    covariance = root @ root.T
    sds = pt.sqrt(pt.diag(covariance))
    return sds, (covariance / pt.outer(sds, sds))[np.triu_indices(root.type.shape[0], 1)]


def solve(root: Matrix, vector: list[Any]) -> list[Any]:
    solution: list[Any] = []
    for row, value in zip(root, vector, strict=True):
        solution.append((value - inner(row, solution)) / row[-1])
    return solution


def cholesky(matrix: Matrix) -> Matrix:
    root: Matrix = []
    for i, row in enumerate(matrix):
        left = solve(root, row[:i])
        root.append([*left, pt.sqrt(row[i] - inner(left, left))])
    return root


def log_determinant(root: Matrix) -> Any:
    return pt.log(pt.mul(*(row[-1] for row in root)))
