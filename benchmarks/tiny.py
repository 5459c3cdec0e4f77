"""Tiny random problems, in which all times are whole numbers."""

import random
from itertools import pairwise
from typing import Any

Json = dict[str, Any]

DAY = 60
_OBJECTIVES = [
    *(["vehicles", "violations", "cost"], ["violations", "vehicles", "cost"]),
    *(["vehicles", "cost"], ["violations", "cost"], ["cost"]),
]


def random_case(seed: int, stops: int, *, fleets: bool) -> tuple[Json, Json]:
    """A problem and a job's rules, with every kind of window and travel, and with `fleets` of vehicle too."""
    draw = _Draw(seed)
    depots = [
        {"id": f"d{n}", "window": [0, draw.randint(45, DAY)]}
        for n in range(draw.randint(1, 2 if fleets else 1))
    ]
    size = len(depots) + stops
    forbidden = draw.choice([0, 0, 0.15])
    travel = {
        name: [
            [None if draw.random() < gaps else draw.randint(1, 12) for _ in range(size)] for _ in range(size)
        ]
        for name, gaps in (("distances", 0), ("durations", forbidden))
    }
    problem = {
        "depots": depots,
        "vehicles": [
            draw.vehicle(f"v{n}", depots, fleets)
            for n in range(draw.randint(2, 3) if fleets else draw.randint(1, 1))
        ],
        "stops": [draw.stop(f"s{n}", fleets) for n in range(stops)],
        "travel": travel,
    }
    rules = draw.some(0.7, soft=draw.terms()) | draw.some(
        0.3, max_wait=draw.randint(0, 8), max_vehicles=draw.randint(1, 3)
    )
    return problem, rules | {"objective": draw.choice(_OBJECTIVES)}


def random_day(seed: int, stops: int, *, traffic: bool) -> tuple[Json, Json]:
    """The same with the rules of a working day, each by its chance."""
    problem, rules = random_case(seed, stops, fleets=True)
    draw = _Draw(-seed - 1)
    size = len(problem["depots"]) + stops
    del problem["vehicles"][2:]
    for stop in problem["stops"]:
        stop |= draw.some(0.25, pickup=draw.load(), setup=draw.randint(1, 3), skip_cost=draw.randint(0, 40))
    for vehicle in problem["vehicles"]:
        vehicle |= draw.working_day([depot["id"] for depot in problem["depots"]])
    if any("profile" in vehicle for vehicle in problem["vehicles"]):
        durations = [[draw.randint(0, 9) for _ in range(size)] for _ in range(size)]
        problem["travel"]["profiles"] = {"bike": {"distances": durations[::-1], "durations": durations}}
    names = draw.sample([stop["id"] for stop in problem["stops"]], stops)
    pairs = [names[at : at + 2] for at in range(0, 2 * draw.choice([0, 1, 1, 2]), 2)]
    problem["shipments"] = [{"pickup": a, "delivery": b, "load": draw.load()} for a, b in pairs]
    if traffic:
        starts = sorted(draw.sample(range(50), draw.randint(1, 4)))
        problem["travel"]["traffic"] = [
            {"from": at, "speed_factor": draw.choice([0.5, 1, 2])} for at in starts
        ]
    if draw.random() < 0.25:
        levels = rules["objective"][:-1]
        levels.insert(draw.randint(0, len(levels)), "longest")
        rules["objective"] = [*levels, "cost"]
    if draw.random() < 0.25:
        kind = draw.choice(["order", "start", "route"])
        rules["locked"] = [{"vehicle": "v0", "stops": names[:2], "lock": kind}]
    return problem, rules


def random_corner(seed: int, stops: int, *, traffic: bool) -> tuple[Json, Json]:
    """A working day that nearly always mixes missing legs, optional stops, locks and reloads."""
    problem, rules = random_day(seed, stops, traffic=traffic)
    draw = _Draw(f"corner {seed}")
    depots = [depot["id"] for depot in problem["depots"]]
    missing = draw.choice([0, 0.1, 0.3])
    for row in problem["travel"]["durations"]:
        row[:] = [None if draw.random() < missing else cell for cell in row]
    for stop in problem["stops"]:
        stop |= draw.some(0.2, skip_cost=draw.randint(0, 40)) | draw.some(0.5, windows=[], skills=[])
    first = problem["vehicles"][0]
    first |= {"count": 1, "max_trips": draw.randint(2, 3), "reload_depots": depots, "capacity": [7, 8]}
    for limit in draw.sample(["max_duration", "max_distance", "max_stops"], 2):
        first.pop(limit, None)
    paired = [shipment[end] for shipment in problem["shipments"] for end in ("pickup", "delivery")]
    single = [stop["id"] for stop in problem["stops"] if stop["id"] not in paired]
    names = draw.sample(single, min(draw.randint(1, 3), len(single))) or paired[:2]
    lock = {"vehicle": "v0", "stops": names, "lock": draw.choice(["order", "start", "start", "route"])}
    return problem, rules | draw.some(0.8, locked=[lock])


def random_rules(seed: int, stops: int, *, traffic: bool) -> tuple[Json, Json]:
    """A working day with drivers' hours, releases, rides, times by vehicle, preferences and relations."""
    problem, rules = random_day(seed, stops, traffic=traffic)
    draw = _Draw(f"rules {seed}")
    types = [vehicle["id"] for vehicle in problem["vehicles"]]
    for vehicle in problem["vehicles"]:
        vehicle |= draw.some(0.3, service_cost=draw.randint(1, 3))
    share = draw.choice([0, 0.4])
    for stop in problem["stops"]:
        times = {
            f"{field}_by_vehicle": {draw.choice(types): draw.randint(0, 7)} for field in ("service", "setup")
        }
        stop |= draw.some(
            0.25, **times, prefers={"vehicles": [draw.choice(types)], "cost": draw.randint(1, 20)}
        )
        stop |= draw.some(share, release=draw.randint(1, 25)) | draw.some(0.3, windows=[])
    bound = [shipment[end] for shipment in problem["shipments"] for end in ("pickup", "delivery")]
    bound += [name for lock in rules.get("locked", ()) for name in lock["stops"]]
    free = [stop for stop in draw.sample(problem["stops"], stops) if stop["id"] not in bound]
    problem["relations"] = []
    while free:
        size = draw.randint(1, 3)
        group = [free.pop() for _ in range(min(size, len(free)))]
        if len(group) == 1:
            group[0] |= draw.some(0.6, position=draw.choice(["first", "last"]))
        else:
            kind = draw.choice(["together", "sequence", "apart", "one_of"])
            problem["relations"].append({"kind": kind, "stops": [stop["id"] for stop in group]})
    for vehicle in problem["vehicles"]:
        vehicle |= draw.hours()
        for pause in vehicle["breaks"]:
            pause |= draw.some(0.4, owed_after=draw.randint(8, 30))
    for stop in problem["stops"]:
        stop |= draw.some(0.12, max_ride=draw.randint(5, 25))
    for shipment in problem["shipments"]:
        shipment |= draw.some(0.4, max_ride=draw.randint(5, 20))
    return problem, rules


def random_week(seed: int, stops: int) -> tuple[Json, Json]:
    """Three days with the rules of a day, in which stops have days and drivers have terms."""
    draw = _Draw(f"week {seed}")
    has_nights = draw.random() < 0.4
    problem, rules = (random_day if has_nights or seed % 2 else random_rules)(seed, stops, traffic=False)
    days = ["Mon", "Tue", "Wed"]
    problem |= {"days": days, "repeats": draw.random() < 0.5}
    tied = {end for each in problem["shipments"] for end in (each["pickup"], each["delivery"])}
    tied |= {name for relation in problem.get("relations", ()) for name in relation["stops"]}
    tied |= {name for lock in rules.get("locked", ()) for name in lock["stops"]}
    for stop in problem["stops"]:
        stop |= {} if stop["id"] in tied else draw.visiting_days(days, problem["repeats"])
        own = {
            "cost": draw.randint(1, 9),
            "windows": [[at := draw.randint(0, 40), at + 9]],
            "demand": draw.load(),
        }
        stop |= draw.some(0.3, by_day={draw.choice(days): draw.some(0.5, **own)})
    for vehicle, count in zip(problem["vehicles"], (2, 1), strict=True):
        overtime = {"after": draw.randint(10, 50), "cost": draw.randint(1, 3)}
        vehicle |= {"count": count} | draw.some(
            0.5 if has_nights else 0, min_rest=24 * 60 - draw.randint(5, 40)
        )
        vehicle |= draw.some(
            0.2, days=sorted(draw.sample(days, 2), key=days.index), max_days=draw.randint(1, 2)
        )
        vehicle |= draw.some(0.2, max_total_duration=draw.randint(30, 80), total_overtime=overtime)
    for lock in rules.get("locked", ()):
        lock["day"] = draw.choice(days)
    return problem, rules | draw.some(0.5, extra_driver_cost=draw.randint(1, 15))


def random_links(seed: int, stops: int) -> tuple[Json, Json]:
    """A day on a grid that mixes links, tips and batteries with windows, loads, trips and a break."""
    draw = _Draw(f"links {seed}")
    names = [chr(ord("a") + number) for number in range(stops)]
    spots = [(draw.randint(0, 12), draw.randint(0, 12)) for _ in range(stops + 2)]
    charger = {"charge_rate": draw.choice([1, 2, 4])} | draw.some(0.3, energy_cost=draw.choice([0.5, 1]))
    problem: Json = {
        "depots": [
            {"id": "hub", "window": [0, 120]} | draw.some(0.5, charge_rate=draw.choice([1, 2])),
            {"id": "yard", "window": [draw.choice([0, 0, 15]), draw.choice([120, 120, 70])], **charger},
        ],
        "vehicles": [
            {"id": f"v{number}", "count": 2 - number} | draw.linked_vehicle() for number in range(2)
        ],
        "stops": [{"id": name, "service": draw.randint(1, 8)} | draw.linked_stop() for name in names],
        "relations": draw.links(names),
        "travel": {"distances": [[abs(x - u) + abs(y - v) for u, v in spots] for x, y in spots]},
    }
    problem["vehicles"][1]["skills"] = ["lift"]
    soft = {
        "max_early": draw.choice([0, 10]),
        "max_late": 20,
        "early_penalty": 1,
        "late_penalty": draw.randint(1, 3),
    }
    return problem, {"objective": draw.choice([["cost"], ["vehicles", "cost"]])} | draw.some(0.5, soft=soft)


def random_linked_week(seed: int, stops: int) -> tuple[Json, Json]:
    """Such a day three times over, without batteries. Stops have days, and gaps may span a night or two."""
    problem, rules = random_links(seed, stops)
    draw = _Draw(f"linked week {seed}")
    days = ["Mon", "Tue", "Wed"]
    for vehicle in problem["vehicles"]:
        vehicle.pop("battery", None)
    for stop in problem["stops"]:
        stop |= draw.some(0.4, days=sorted(draw.sample(days, draw.randint(1, 2)), key=days.index))
        stop |= draw.some(0.5, by_day={draw.choice(stop.get("days", days)): {"cost": draw.randint(1, 20)}})
    for relation in (each for each in problem["relations"] if each["kind"] == "after"):
        nights = draw.choice([0, 1, 1, 2]) * 24 * 60
        relation |= {gap: relation[gap] + nights for gap in ("min_gap", "max_gap") if gap in relation}
    return problem | {"days": days}, rules


def random_rules_with_links(seed: int, stops: int, *, traffic: bool) -> tuple[Json, Json]:
    """A working day with every rule that there is. It is too much for an exhaustive search."""
    problem, rules = random_rules(seed, stops, traffic=traffic)
    draw = _Draw(f"every rule {seed}")
    tied = {
        name for relation in problem["relations"] if relation["kind"] != "apart" for name in relation["stops"]
    }
    tied |= {shipment["delivery"] for shipment in problem["shipments"]}
    problem["relations"] += draw.links([stop["id"] for stop in problem["stops"] if stop["id"] not in tied])
    for depot in problem["depots"]:
        depot |= draw.some(0.8, charge_rate=draw.choice([1, 3, 8]))
    for vehicle in problem["vehicles"]:
        vehicle |= draw.some(
            0.5, end_empty=True, battery={"capacity": draw.randint(8, 25), "per_distance": 1}
        )
    return problem, rules


class _Draw(random.Random):
    def some(self, chance: float, **fields: Any) -> Json:
        return {name: value for name, value in fields.items() if self.random() < chance}

    def load(self) -> list[int]:
        return [self.randint(0, 6), self.randint(0, 6)]

    def working_day(self, depots: list[str]) -> Json:
        trips = {"max_trips": self.randint(2, 3), "reload_time": self.randint(0, 3), "capacity": [7, 8]}
        trips |= self.some(0.5, reload_depots=self.sample(depots, self.randint(1, len(depots))))
        opens = self.sample([self.randint(5, 14), self.randint(25, 35)], self.choice([0, 1, 1, 2]))
        breaks = [
            {"window": [at, at + self.randint(0, 6)], "duration": self.randint(1, 4)} for at in sorted(opens)
        ]
        travel = self.some(0.2, speed_factor=0.5, profile="bike", driving_cost=self.randint(1, 2))
        return (trips if self.random() < 0.4 else {}) | {"breaks": breaks} | travel

    def visiting_days(self, days: list[str], repeats: bool) -> Json:
        choices: list[Json] = [
            {},
            {"days": self.sample(days, self.randint(1, 2))},
            {"visits": self.randint(2, 3)},
            {"visits": 2} | ({"max_days_apart": 2} if repeats else {"min_days_apart": 2}),
            {"patterns": [days[:2], days[1:]], "extra_driver_cost": self.randint(0, 20)},
        ]
        return self.choice(choices)

    def hours(self) -> Json:
        limits = self.sample(["after_driving", "after_working", "after_working"], self.choice([1, 1, 2]))
        rests = [{limit: self.randint(7, 20), "duration": self.randint(1, 5)} for limit in limits]
        overtime = {"after": self.randint(10, 30), "cost": self.randint(1, 3)}
        return self.some(0.5, rests=rests) | self.some(
            0.3, overtime=overtime, max_driving=self.randint(15, 35)
        )

    def linked_vehicle(self) -> Json:
        battery = {"capacity": self.randint(18, 32), "per_distance": 1} | self.some(
            0.2, reserve=2, start=14, max_rate=1
        )
        opens = self.randint(20, 50)
        vehicle: Json = {"capacity": self.randint(7, 14), "reload_time": self.randint(0, 5)}
        vehicle |= self.some(0.5, battery=battery, duration_cost=1) | self.some(
            0.4, reload_depots=["yard"], end_empty=True
        )
        lunch = {"window": [opens, opens + self.randint(0, 15)], "duration": self.randint(3, 8)}
        return vehicle | self.some(
            0.25, max_trips=2, breaks=[lunch], max_duration=self.randint(50, 90), fixed_cost=10
        )

    def linked_stop(self) -> Json:
        opens = self.randint(5, 70)
        load = {self.choice(["demand", "pickup"]): self.randint(1, 6)}
        window = self.some(0.6, windows=[[opens, opens + self.randint(5, 30)]])
        return load | window | self.some(0.12, skills=["lift"], skip_cost=self.randint(10, 60))

    def links(self, stops: list[str]) -> list[Json]:
        """Draw relations along a chain of the stops, so that they never form a circle."""
        links = []
        for pair in pairwise(self.sample(stops, len(stops))):
            kind = self.choice(["at_once", "at_once", "after", "after", "all_or_none", "apart", None, None])
            least = self.randint(-5, 20)
            gaps = (
                {"min_gap": least} | self.some(0.5, max_gap=least + self.randint(0, 20))
                if kind == "after"
                else {}
            )
            links += [{"kind": kind, "stops": list(pair), **gaps}] if kind else []
        return links

    def terms(self) -> Json:
        limits = {f"max_{side}": self.choice([3, 6, 12, "unlimited"]) for side in ("early", "late")}
        return self.some(0.6, **limits, early_penalty=self.penalty(), late_penalty=self.penalty())

    def penalty(self) -> int | list[Json]:
        afters = sorted(self.sample(range(8), self.randint(0, 3)))
        segments = [{"after": a, "fixed": self.choice([0, 0, 7]), "rate": self.randint(0, 4)} for a in afters]
        return segments or self.randint(0, 3)

    def stop(self, name: str, fleets: bool) -> Json:
        windows = [
            [at, at + self.randint(0, 9)] for at in self.sample(range(45), self.choice([0, 1, 1, 1, 2, 3]))
        ]
        demand = [self.randint(0, 5) for _ in range(2 if fleets else 1)]
        optional = self.some(0.25, soft=self.choice([False, self.terms()]), priority=self.randint(2, 5))
        skills = self.some(0.2 if fleets else 0, skills=["cold"])
        return {
            "id": name,
            "demand": demand,
            "service": self.randint(0, 4),
            "windows": windows,
            **optional,
            **skills,
        }

    def vehicle(self, name: str, depots: list[Json], fleets: bool) -> Json:
        vehicle = {"id": name, "capacity": [self.randint(6, 18) for _ in range(2 if fleets else 1)]}
        vehicle |= self.some(
            0.4, count=self.randint(1, 2), duration_cost=self.randint(1, 2), distance_cost=self.randint(0, 2)
        )
        limits = {
            "max_duration": self.randint(15, 40),
            "max_distance": self.randint(15, 40),
            "max_stops": self.randint(1, 4),
        }
        ends = self.choice([{}, {}, {"open_end": True}, {"end_depot": self.choice(depots)["id"]}])
        own = self.some(0.3, **limits, shift=[self.randint(0, 15), self.randint(30, DAY)])
        own |= self.some(
            0.6, fixed_cost=self.randint(0, 30), skills=["cold"], depot=self.choice(depots)["id"]
        )
        if ends.get("open_end"):
            own.setdefault("shift", [0, DAY])
        return vehicle | own | ends if fleets else vehicle
