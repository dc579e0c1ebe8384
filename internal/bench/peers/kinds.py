"""One kind of model in PyMC with nutpie: one chain and its default warm-up. Pilot runs choose the form.

The posterior is that of Gibbous. Arguments: kind, seeds, cap, result.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import arviz as az
import joint
import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from likelihoods import BY_KIND
from parts import Json
from predictors import Predictors

PILOT_DRAWS = 2000
DRAWS = 4000  # as many as a default fit by Gibbous


class Form(NamedTuple):
    """Which of a model's switches are on, and whether the metric has a low-rank part."""

    centred: frozenset[str]
    low_rank: bool = False

    def data(self, switches: list[str]) -> Json:
        return {switch: np.array(float(switch in self.centred)) for switch in switches}

    def title(self, switches: list[str]) -> str:
        if not switches:
            centring = "integrated"
        elif not self.centred:
            centring = "non-centred"
        elif len(self.centred) == len(switches):
            centring = "centred"
        else:
            centring = "centred in " + ", ".join(sorted(name.removeprefix("centre ") for name in self.centred))
        return centring + ("; low rank" if self.low_rank else "")


class Sampler:
    """A model that is compiled once for all its forms."""

    def __init__(self, model: Any, cap: float) -> None:
        self.switches = [variable.name for variable in model.data_vars]
        self.compiled, self.cap = nutpie.compile_pymc_model(model), cap
        self.rates: dict[Form, float] = {}

    def sample(self, form: Form, draws: int, seed: int) -> tuple[Any, float]:
        """Return the posterior and its CPU time, or raise TimeoutError at the cap."""
        chosen = self.compiled.with_data(**form.data(self.switches))
        began = time.process_time()
        running = nutpie.sample(
            chosen,
            chains=1,
            draws=draws,
            seed=seed,
            low_rank_modified_mass_matrix=form.low_rank,
            progress_bar=False,
            blocking=False,
        )
        try:
            return running.wait(timeout=self.cap).posterior, time.process_time() - began
        except TimeoutError:
            running.cancel()
            raise

    def rate(self, form: Form) -> float:
        """Return the geometric mean of a pilot's least bulk and tail ESS, for each CPU second."""
        if form not in self.rates:
            try:
                posterior, seconds = self.sample(form, PILOT_DRAWS, seed=0)
                bulk, tail = (az.ess(posterior[["reported"]], method=m)["reported"].min() for m in ("bulk", "tail"))
                self.rates[form] = float(np.sqrt(bulk * tail)) / seconds
            except TimeoutError:
                self.rates[form] = 0.0
            print(f"pilot, {form.title(self.switches)}: {self.rates[form]:.3g}", file=sys.stderr)
        return self.rates[form]

    def best_form(self) -> Form:
        """Take the better of all centred and none, then try each switch the other way, and then the low rank."""
        best = max(Form(frozenset(self.switches)), Form(frozenset()), key=self.rate)
        for switch in self.switches:
            best = max(best, Form(best.centred ^ {switch}), key=self.rate)
        return max(best, Form(best.centred, low_rank=True), key=self.rate)


def build(kind: str, s: Json) -> Any:
    with pm.Model() as model:
        predictors = Predictors(s)
        own = BY_KIND[kind](predictors, np.array(s["Y"], dtype=float))
        pm.Deterministic("reported", pt.concatenate([pt.atleast_1d(part) for part in predictors.reported() + own]))
    return model


def main(kind: str, seeds: str, cap: str, result: str) -> None:
    stated = json.loads(Path(kind + ".json").read_text())
    model, error = (build(kind, stated), None) if kind in BY_KIND else joint.build(stated)
    sampler = Sampler(model, float(cap))
    form, runs = sampler.best_form(), []
    for seed in range(1, int(seeds) + 1):
        posterior, seconds = sampler.sample(form, DRAWS, seed)
        file, reported = f"{result}-{seed}.csv", posterior["reported"].values[0]
        header = ",".join(f"v{j}" for j in range(reported.shape[1]))
        np.savetxt(file, reported, delimiter=",", header=header, comments="")
        runs.append({"File": file, "Seconds": seconds})
    answer: Json = {"Form": form.title(sampler.switches), "Runs": runs}
    if error is not None:
        pm.set_data(form.data(sampler.switches), model)
        answer["Quadrature"] = joint.error_sd(model, error, posterior)
    Path(result).write_text(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
