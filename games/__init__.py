"""Bargaining over utility sets. Everything here takes and returns plain arrays."""

from games.audit import Audit, audit
from games.bargaining import egalitarian, frontier, ideal_point, kalai_smorodinsky, nash, utilitarian
from games.errors import InputError, NoAgreementError, NoSolutionError, NotConvexWarning, UnboundedError
from games.offers import Offers, multilateral, rubinstein
from games.problem import Problem
from games.utility_set import Outcome, UtilitySet

__all__ = [
    "Audit",
    "InputError",
    "NoAgreementError",
    "NoSolutionError",
    "NotConvexWarning",
    "Offers",
    "Outcome",
    "Problem",
    "UnboundedError",
    "UtilitySet",
    "audit",
    "egalitarian",
    "frontier",
    "ideal_point",
    "kalai_smorodinsky",
    "multilateral",
    "nash",
    "rubinstein",
    "utilitarian",
]
