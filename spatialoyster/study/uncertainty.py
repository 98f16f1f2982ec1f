"""What is not known of a study's parameters, where the study gives them no distribution."""

from dataclasses import replace
from math import exp

from spatialoyster.study.declarations import Assumption
from spatialoyster.study.distributions import Distribution


def with_spread(assumption: Assumption, log_sd: float) -> Assumption:
    """Lognormal, with the value as its mean, so that not knowing it adds no optimism."""
    numbers = (assumption.value * exp(-(log_sd**2) / 2), log_sd)
    return replace(
        assumption, distribution=Distribution("lognormal", numbers, assumption.least, assumption.most)
    )
