"""Print the "indonesia" entry of reference.json. Argument: the data file. Needs numpy.

The subjects' sd has about 2% of its posterior below 0.3, which importance sampling
on its logarithm misses. So it is integrated on a grid, with importance sampling
for the coefficients at each point and Gauss-Hermite quadrature for the subjects.
"""

import json
import sys

import numpy as np

NAMES = ["age", "xero", "female", "cosine", "sine", "height", "stunted"]
PAIRS, STEP = 1000, 0.1

data = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
X = np.column_stack([np.ones(len(data))] + [data[name] for name in NAMES])
y = data["infection"][:, None]
starts = np.flatnonzero(np.diff(data["id"], prepend=-1))
sizes = np.diff(starts, append=len(data))
nodes, weights = np.polynomial.hermite_e.hermegauss(40)


def log_joint(beta, sd):
    """Return log p(y, beta | sd) and its gradient."""
    eta = (X @ beta)[:, None] + sd * nodes
    terms = np.exp(np.add.reduceat(y * eta - np.logaddexp(0, eta), starts)) * weights / weights.sum()
    likelihood = terms.sum(axis=1)
    shares = np.repeat(terms / likelihood[:, None], sizes, axis=0)
    gradient = X.T @ ((y - 1 / (1 + np.exp(-eta))) * shares).sum(axis=1) - beta / 100
    return np.log(likelihood).sum() - beta @ beta / 200 - 8 * np.log(10 * np.sqrt(2 * np.pi)), gradient


rng = np.random.default_rng(1)
mode = np.array([-2.3] + [0.0] * 7)
draws, masses = [], []
for sd in np.arange(STEP / 2, 2.2, STEP):
    for _ in range(6):
        steps = 1e-5 * np.eye(8)
        curvature = np.array([log_joint(mode - h, sd)[1] - log_joint(mode + h, sd)[1] for h in steps]) / 2e-5
        mode = mode + np.linalg.solve(curvature, log_joint(mode, sd)[1])
    root = 1.04 * np.linalg.cholesky(np.linalg.inv((curvature + curvature.T) / 2))
    z = rng.standard_normal((PAIRS, 8))
    z = np.vstack([z, -z])
    betas = mode + z @ root.T
    log_proposal = -(z * z).sum(axis=1) / 2 - np.log(np.diag(root)).sum() - 4 * np.log(2 * np.pi)
    half_normal = np.exp(-sd * sd / 8) / np.sqrt(2 * np.pi)
    ratio = np.exp(np.array([log_joint(beta, sd)[0] for beta in betas]) - log_proposal + 372)
    masses.append(ratio * half_normal * STEP / len(z))
    draws.append(np.column_stack([betas, np.full(len(z), sd * sd), np.full(len(z), sd)]))

mass, values = np.concatenate(masses), np.vstack(draws)
total = mass.sum()
error = np.sqrt(sum(PAIRS * np.var(m[:PAIRS] + m[PAIRS:]) for m in masses)) / total
mean = mass @ values / total
spread = np.sqrt(mass @ (values - mean) ** 2 / total)
names = ["Intercept", *NAMES, "var(Intercept|id)", "sd(Intercept|id)"]
entry = {
    "logML": round(np.log(total) - 372, 4),
    "logMLError": round(error, 4),
    "weightESS": round(total**2 / (mass @ mass) / 2),  # each antithetic pair counts once
    "moments": {n: [float(f"{m:.5g}"), float(f"{s:.4g}")] for n, m, s in zip(names, mean, spread, strict=True)},
}
print(json.dumps(entry))
