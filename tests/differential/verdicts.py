"""Decides whether modelc is right about one model."""

import numpy as np
from comparison import check_against, check_alone
from product import Broke, Refused, Stalled
from reference.integration import integrate
from reference.model import Model

OUTCOMES = ["right", "improper", "refused", "stalled", "unconverged", "WRONG"]
# The first line of a model whose mass is infinite.
IMPROPER = "# improper\n"
SECOND_OPINION_EFFORT = 4


def judge(product, text, seed):
    """One of OUTCOMES, and the reason. "improper" is the refusal of a model with no posterior."""
    improper = text.startswith(IMPROPER)
    try:
        run = product.run(text, seed)
    except Broke as error:
        return "WRONG", str(error)
    except Refused as error:
        return "improper" if improper else "refused", str(error)
    except Stalled as error:
        return "stalled", str(error)
    if improper:
        return "WRONG", "an improper posterior is sampled"
    return judge_run(Model(text), run, np.random.default_rng(seed))


@np.errstate(all="ignore")
def judge_run(model, run, rng):
    if run.columns != model.columns:
        return "WRONG", f"the columns are {run.columns}, not {model.columns}"
    certain = list(check_alone(model, run))
    disagreements = confirmed_disagreements(model, run, rng)
    if complaints := (disagreements or []) + certain:
        return "WRONG", "; ".join(dict.fromkeys(complaints))
    if disagreements is None:
        return "unconverged", "the reference has not converged"
    return "right", ""


def confirmed_disagreements(model, run, rng):
    """Those of a longer, independent integration, if a quick one has any. None if it is unsure."""
    quick = integrate(model, run.draws, rng)
    if quick and not any(check_against(model, run, quick)):
        return []
    thorough = integrate(model, run.draws, rng, SECOND_OPINION_EFFORT)
    return list(check_against(model, run, thorough)) if thorough else None
