"""This package's part of the table of moves. `cge_core.moves` keeps each released path importing."""

from cge_core.moves import MOVES

_MOVES = {
    "allocation": "entitlements.command entitlements.settings",
    "benchmarks": "benchmarks.command models.benchmark models.settings running.settings",
    "coalition_values": "cooperation.values",
    "comparison": "comparison.command comparison.settings",
    "cooperation": "cooperation.command cooperation.settings cooperation.shares",
    "deal_report": "negotiation.report negotiation.offers",
    "economies": "economies.command economies.settings",
    "first_best": "deals.first_best",
    "markets.tables": "markets.findings",
    "negotiation": "negotiation.command negotiation.settings",
    "negotiation.cuts": "deals.instruments",
    "permit_game": "deals.utility_map deals.static_map models.settings",
    "progress": "running.progress",
    "regimes": "comparison.regimes comparison.bounded_walrasian",
    "reports.charts": "reports.presentation",
    "result": "reports.result reports.record",
    "scenario": "running.scenario running.inputs",
    "scorecard": "comparison.scorecard",
    "stages": "comparison.models",
    "sweeps.plan": "sweeps.settings",
    "welfare_weights": "weights.command weights.settings",
    "workers": "running.workers",
    "world": "models.players models.settings",
    "world.model_map": "deals.game",
    "world.separate_markets": "deals.best_replies",
}
for _name in ["benchmark", "century", "century_settings", "damage_shares", "players", "settings"]:
    _MOVES[f"world.{_name}"] = f"models.{_name}"
for _name in [
    "century_map",
    "first_best",
    "lobbies",
    "maps",
    "on_a_map",
    "over_time",
    "static_map",
    "utility_map",
    "warming",
]:
    _MOVES[f"world.{_name}"] = f"deals.{_name}"
for _old, _homes in _MOVES.items():
    MOVES[f"fairshare.{_old}"] = [f"fairshare.{home}" for home in _homes.split()]
