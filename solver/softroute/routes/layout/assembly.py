"""All the tables together, with the flags that say which rules are in use."""

import math
from collections.abc import Sequence

import numpy as np

from softroute.model.allowance import Allowance
from softroute.model.options import Rules
from softroute.model.risk import Variation
from softroute.model.soft import limit_as_time
from softroute.routes.data import HORIZON, ProblemData
from softroute.routes.layout.fleet import fleet_tables
from softroute.routes.layout.stops import cargo_of, stop_rules_of, visit_terms
from softroute.routes.layout.times import SpareRows, time_tables
from softroute.routes.layout.week import week_tables
from softroute.routes.rules.hours.allowance import work_limits_of
from softroute.routes.rules.relations import relation_tables
from softroute.routes.rules.route_rules import Effect, RouteRule, marks_where, rule_tables
from softroute.routes.scheduling.prices import Pricing
from softroute.routes.travel.network import Network


def lay_out(
    network: Network,
    rules: Rules,
    route_rules: Sequence[RouteRule],
    allowances: list[Allowance],
    pricing: Pricing,
) -> ProblemData:
    problem = network.problem
    places, windows, prices, has_choices = time_tables(
        network, allowances, pricing, "violations" in rules.objective or rules.max_violations is not None
    )
    fleet = fleet_tables(network)
    vehicles = fleet.vehicles
    cargo = cargo_of(network)
    places["demand"][: len(cargo)] = cargo["demand"][:, 0]
    stop_rules = stop_rules_of(network, rules)
    related = relation_tables(stop_rules, network)
    places["priority"][: len(stop_rules)] = places["priority"][stop_rules["leader"]]
    for narrow in filter(None, (rule.narrow for rule in route_rules)):
        narrow(places, stop_rules)
    calls, marks = rule_tables(network, route_rules)
    effects = [rule.effect for rule in route_rules]
    work_limits = work_limits_of(problem, vehicles)
    qualified = network.visits.allowed()
    end_reloads = len(places)
    visits, places = visit_terms(network, places)
    own_services = len(places) > end_reloads
    has_links = bool(network.index.links)
    has_charges = Effect.CHARGES in effects
    spare = SpareRows(places, prices, stop_rules, is_needed=network.needs_spare_rows)
    thresholds = ("free_driving", "max_driving", "overtime_after", "owed_after")
    has_hours = any(vehicles[threshold].min() < math.inf for threshold in thresholds)
    counted = [level for level in rules.objective if level in ("vehicles", "violations")]
    levels = {level: number for number, level in enumerate(counted, 1)}
    limited = any({v.max_stops, v.max_distance, v.max_driving} != {None} for v in problem.vehicles)
    week = week_tables(network.week, rules)
    timed = (
        has_hours
        or week.limits_hours
        or any(v.duration_cost or v.max_duration is not None for v in problem.vehicles)
    )
    has_traffic = bool(problem.travel.traffic)
    has_breaks = len(fleet.breaks) > 0
    has_reloads = network.has_reloads
    priced = has_choices or has_breaks or (has_traffic and timed) or own_services
    max_wait = limit_as_time(rules.max_wait, problem.day)
    variation = rules.variation_planned_for
    times_vary = variation != Variation()
    has_rules_of_time = times_vary or has_links or any(effect.value > Effect.COST.value for effect in effects)
    ties_departures = stop_rules["leave_from"].max() > -math.inf or stop_rules["within"].min() < math.inf
    are_segments_exact = not has_traffic and max_wait == math.inf
    closes = min(places["closes"][network.stops].min(), vehicles["leave_by"].min())
    has_deadlines = closes < HORIZON or (has_reloads and any(depot.window for depot in problem.depots))
    has_usual_legs = set(network.vehicle_travel) == {(network.travel.matrix, 1, 1)}
    has_visit_terms = bool(visits["setup"].any() or visits["cost"].any())
    counts = week.terms["count"] if network.week else vehicles["count"]
    max_vehicles = min(rules.max_vehicles or len(problem.stops), counts.sum(), len(problem.stops))
    leaders = np.unique(stop_rules["leader"][network.stops])
    data = ProblemData(
        travel=network.travel,
        places=spare.places,
        vehicles=vehicles,
        windows=windows,
        prices=spare.prices,
        demands=cargo["demand"][:, 1:].copy(),
        capacities=fleet.capacities[:, 1:].copy(),
        qualified=qualified,
        cargo=cargo,
        stop_rules=stop_rules,
        visits=visits,
        rules=calls,
        marks=marks,
        order_marks=marks_where(effect is Effect.ORDER for effect in effects),
        pricing_marks=marks_where(not (rule.is_in_segments and are_segments_exact) for rule in route_rules),
        relations=related.relations,
        members=related.members,
        memberships=related.memberships,
        reload_depots=fleet.reload_depots,
        breaks=fleet.breaks,
        pauses=fleet.pauses,
        work_limits=work_limits,
        traffic=fleet.traffic,
        least_pace=network.least_pace,
        max_wait=max_wait,
        week=week,
        has_days=network.week is not None,
        max_vehicles=max_vehicles,
        most_routes=min(max_vehicles * max(week.day_count, 1), len(problem.stops)),
        max_violations=math.inf if rules.max_violations is None else rules.max_violations,
        travel_spread=variation.travel,
        service_spread=variation.service,
        day_spread=variation.day,
        most_served=week.customers["visits"][leaders].sum() if network.week else len(leaders),
        first_stop=network.first_stop,
        anywhere=network.anywhere,
        end_reloads=end_reloads,
        first_spare_row=len(places),
        first_spare_price=len(prices),
        prices_a_spare_row=spare.prices_a_row,
        vehicles_level=levels.get("vehicles", 0),
        violations_level=levels.get("violations", 0),
        has_times=timed
        or priced
        or has_rules_of_time
        or has_deadlines
        or max_wait < math.inf
        or network.has_forbidden_legs,
        timed=timed or ties_departures,
        ties_departures=ties_departures,
        priced=priced,
        has_penalties=any(prices[field].any() for field in ("violations", "cost", "rate")),
        restricted=limited or cargo.shape[1] > 1 or not qualified.all() or bool(rules.locked),
        own_legs=not has_usual_legs or has_visit_terms or bool(vehicles["driving_cost"].any()),
        own_services=own_services,
        has_span_limits=Effect.SPANS in effects,
        has_hours=has_hours,
        times_vary=times_vary,
        has_alternatives=bool(network.index.alternatives),
        has_cargo=has_reloads or bool(problem.shipments or cargo["pickup"].any()),
        has_shipments=bool(problem.shipments),
        has_reloads=has_reloads,
        has_breaks=has_breaks,
        has_traffic=has_traffic,
        has_optional=any(stop.skip_cost is not None for stop in problem.stops),
        has_locks=bool(rules.locked),
        has_rules=bool(route_rules),
        has_relations=len(related.relations) > 0,
        has_links=has_links,
        has_charges=has_charges,
        limits_waiting=max_wait < math.inf,
    )
    return _with_derived_flags(data)


def with_duration_limit(data: ProblemData, longest: float) -> ProblemData:
    """A copy with a table of vehicles of its own, in which no route may last longer than this."""
    vehicles = data.vehicles.copy()
    vehicles["max_duration"] = np.minimum(vehicles["max_duration"], longest)
    priced = data.priced or data.has_traffic
    return _with_derived_flags(data.replace(vehicles=vehicles, has_times=True, timed=True, priced=priced))


def with_penalties_left_to_links(data: ProblemData) -> ProblemData:
    """Give a search with links the data in which every stop starts at its floor, if that is always the best.

    Its routes then need no cost functions, as the floors alone tell all the penalties.
    """
    if not data.has_links:
        return data
    stops = np.asarray(data.places)[data.first_stop : data.anywhere]
    is_never_early = (stops["opens"] >= stops["ready"]) & (stops["end_window"] == stops["first_window"] + 1)
    has_other_times = (
        data.timed or data.has_breaks or data.has_traffic or data.limits_waiting or data.own_services
    )
    has_other_rules = data.times_vary or data.pricing_marks & ~data.order_marks
    if has_other_times or has_other_rules or not is_never_early.all():
        return data
    return _with_derived_flags(data.replace(priced=False, starts_at_floors=True))


def _with_derived_flags(data: ProblemData) -> ProblemData:
    is_plain = not (data.priced or data.has_traffic)
    needs_trials = data.vehicles["may_pause"].any() if is_plain else data.has_hours or data.has_span_limits
    has_exact_labels = not (data.priced or data.times_vary or needs_trials or data.pricing_marks)
    return data.replace(has_exact_labels=has_exact_labels, needs_trials=needs_trials)
