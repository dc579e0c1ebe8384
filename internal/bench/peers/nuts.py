"""PyMC with nutpie: one chain, its default warm-up and 2,000 draws.

Arguments: problem, form, seeds, cap, result.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt


def root_of_d(prior: dict[str, Any]) -> tuple[Any, Any]:
    """Return L with D = LL', and its inverse. A Wishart is in Bartlett's form."""
    if prior["name"] != "WishartPrecision":
        sd = pm.HalfNormal("sd", prior["sd"]["params"][0]).reshape((1, 1))
        return sd, 1 / sd
    q = len(prior["scale"])
    bartlett = pt.diag(pt.sqrt(pm.ChiSquared("diagonal", prior["df"] - np.arange(q))))
    bartlett = pt.set_subtensor(bartlett[np.tril_indices(q, -1)], pm.Normal("below", shape=q * (q - 1) // 2))
    inverse = (np.linalg.cholesky(prior["scale"]) @ bartlett).T
    return pt.linalg.inv(inverse), inverse


def build(s: dict[str, Any], centred: bool) -> Any:
    """The coefficients are sampled on orthogonal columns, under the same prior."""
    x, w, subject = np.array(s["X"]), np.array(s["W"]), np.array(s["Subject"]) - 1
    effect, shape = np.array(s["Effect"]), (subject.max() + 1, w.shape[1])
    with pm.Model() as model:
        beta = np.linalg.inv(np.linalg.qr(x / np.sqrt(len(x)))[1]) @ pm.Flat("theta", shape=x.shape[1])
        pm.Potential("prior", pm.logp(pm.Normal.dist(s["Mean"], s["SD"]), beta).sum())
        root, inverse = root_of_d(s["D"])
        if centred:
            places = effect[:, None] == 1 + np.arange(shape[1])
            b, x = pm.Flat("b", shape=shape), x * (effect == 0)
            z = (b - np.array(s["Multiple"]) @ (places * beta[:, None])) @ inverse.T
            pm.Potential("effects", shape[0] * pt.log(pt.diag(inverse)).sum() - (z**2).sum() / 2)
        else:
            b = pm.Normal("z", shape=shape) @ root.T
        eta = np.array(s["Offset"] or 0.0) + x @ beta + (w * b[subject]).sum(axis=1)
        d = root @ root.T
        sds = pt.sqrt(pt.diag(d))
        reported = [beta, sds, (d / pt.outer(sds, sds))[np.triu_indices(shape[1], 1)]]
        if s["Family"] == "Gaussian":
            sigma = pm.Gamma("tau", *s["Sigma"]["params"]) ** -0.5
            reported.append(sigma[None])
            pm.Normal("y", eta, sigma, observed=s["Y"])
        elif s["Family"] == "Poisson":
            pm.Potential("y", (np.array(s["Y"]) * eta - pt.exp(eta)).sum())
        else:
            pm.Potential("y", (np.array(s["Y"]) * eta - pt.softplus(eta)).sum())
        pm.Deterministic("reported", pt.concatenate(reported))
    return model


def main(problem: str, form: str, seeds: str, cap: str, result: str) -> None:
    statement = json.loads(Path(problem + ".json").read_text())
    began = time.perf_counter()
    compiled = nutpie.compile_pymc_model(build(statement, form == "centred"), var_names=["reported"])
    compiling, runs = time.perf_counter() - began, []
    for seed in range(1, int(seeds) + 1):
        began = time.process_time()
        sampler = nutpie.sample(compiled, chains=1, draws=2000, seed=seed, progress_bar=False, blocking=False)
        try:
            draws = sampler.wait(timeout=float(cap)).posterior["reported"].values[0]
        except TimeoutError:
            sampler.cancel()
            break
        runs.append({"File": f"{result}-{seed}.csv", "Seconds": time.process_time() - began, "Compile": compiling})
        header = ",".join(f"v{j}" for j in range(draws.shape[1]))
        np.savetxt(f"{result}-{seed}.csv", draws, delimiter=",", header=header, comments="")
    Path(result).write_text(json.dumps(runs))


if __name__ == "__main__":
    main(*sys.argv[1:])
