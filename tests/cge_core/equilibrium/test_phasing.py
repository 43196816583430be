import pytest

from cge_core import CobbDouglas, Conditions, Economy, Endowment, Leaf, NoSolutionError, solve
from cge_core.equilibrium import phasing
from cge_core.equilibrium.phasing import solve_or_phase_in
from cge_core.errors import RuinError


@pytest.fixture
def origin():
    """Ann owns tea and Bo milk, and each spends half on either: tea costs milk / tea. Ann owes Bo `debt` of milk."""
    economy = Economy()
    for name, value in {"tea": 1, "milk": 1, "debt": 0}.items():
        economy.add_parameter(name, value)
    basket = CobbDouglas(Leaf("tea", 0.5), Leaf("milk", 0.5))
    economy.add_consumer("ann", basket, [Endowment("tea", 1, "tea"), Endowment("milk", -1, "debt")])
    economy.add_consumer("bo", basket, [Endowment("milk", 1, "milk"), Endowment("milk", 1, "debt")])
    return solve(Conditions(economy))


@pytest.fixture
def visited(monkeypatch):
    """Make the solver fail on a step of over 1, or beyond 6 of milk, and list the tea and milk that it reaches."""
    points = []

    def timid(conditions, fixed, start, polish=True):
        if max(abs(start[name] - value) for name, value in fixed.items()) > 1 or fixed.get("aux:milk", 1) > 6:
            raise NoSolutionError(f"{fixed} is too far")
        found = solve(conditions, fixed=fixed, start=start, polish=polish)
        points.append((found["aux:tea"], found["aux:milk"]))
        return found

    monkeypatch.setattr(phasing, "solve", timid)
    return points


def reach(origin, fixed, **options):
    return solve_or_phase_in(origin.conditions, fixed, origin, lambda: origin, **options)


def test_the_origin_is_not_sought_if_the_direct_attempt_succeeds(origin):
    found = solve_or_phase_in(origin.conditions, {"aux:milk": 5}, None, lambda: pytest.fail("It was sought."))
    assert found["price:tea"] / found["price:milk"] == pytest.approx(5)


def test_a_distant_equilibrium_is_reached_through_each_stage(origin, visited):
    found = reach(origin, {"aux:tea": 2, "aux:milk": 5}, via=[{"aux:tea": 2}])
    assert found["price:tea"] / found["price:milk"] == pytest.approx(2.5)
    assert visited == [(1.25, 1), (1.5, 1), (1.75, 1), (2, 1), (2, 2), (2, 3), (2, 4), (2, 5)]


def test_a_path_that_ends_early_raises_the_direct_attempts_error(origin, visited):
    stuck = []
    with pytest.raises(NoSolutionError, match="9} is too far"):
        reach(origin, {"aux:milk": 9}, if_stuck=stuck.append)
    assert [last["aux:milk"] for last in stuck] == [6]


def test_a_path_that_ends_early_can_be_finished_by_the_caller(origin, visited):
    fixed = {"aux:milk": 9}
    found = reach(origin, fixed, if_stuck=lambda last: solve(last.conditions, fixed=fixed, start=last))
    assert found["price:tea"] / found["price:milk"] == pytest.approx(9)


def test_ruin_on_the_way_is_named(origin, visited):
    with pytest.raises(RuinError, match="'ann' cannot pay for its loans"):
        reach(origin, {"aux:debt": 1.5}, debts="loans")
