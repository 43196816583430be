"""Bargaining, coalition games and claims. Everything here takes and returns plain arrays."""

from games import claims
from games.audit import Audit, audit
from games.bargaining import egalitarian, frontier, ideal_point, kalai_smorodinsky, leximin, nash, utilitarian
from games.coalition_game import CoalitionGame, members
from games.compromise import gately, tau_value
from games.core import core, in_core, least_core, nucleolus, prenucleolus, strongest_objection
from games.deadline import before_a_deadline
from games.errors import InputError, NoAgreementError, NoSolutionError, NotConvexWarning, PrecisionError, UnboundedError
from games.offers import Offers, multilateral, rubinstein
from games.problem import Problem
from games.shape import FrontierPoint, Outcome
from games.shapley import owen, sampled_shapley, shapley
from games.stability import chander_tulkens, shared_payoffs, stability
from games.utility_set import UtilitySet

__all__ = [
    "Audit", "CoalitionGame", "FrontierPoint", "InputError", "NoAgreementError", "NoSolutionError", "NotConvexWarning",
    "Offers", "Outcome", "PrecisionError", "Problem", "UnboundedError", "UtilitySet", "audit", "before_a_deadline",
    "chander_tulkens", "claims", "core", "egalitarian", "frontier", "gately", "ideal_point", "in_core",
    "kalai_smorodinsky", "least_core", "leximin", "members", "multilateral", "nash", "nucleolus", "owen",
    "prenucleolus", "rubinstein", "sampled_shapley", "shapley", "shared_payoffs", "stability", "strongest_objection",
    "tau_value", "utilitarian",
]  # fmt: skip
