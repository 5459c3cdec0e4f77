"""Each day that is in use, kept in memory and brought up to date from its log at every request."""

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from cachetools import TTLCache

from softroute.live.day import Day
from softroute.live.starting import blank_day
from softroute.live.webhook_news import news_of
from softroute.model.live import Entry, News
from softroute_resources.days import DayHead
from softroute_store.days.log import Appending, Days, NewEntry, Standing
from softroute_store.days.proofs import Order
from softroute_store.errors import UnavailableError
from softroute_store.store import Store

_BYTES_A_TEAM = 256 * 2**20
_BYTES_A_PLACE = 8000
_IDLE_SECONDS = 3600
_MOST_TRIES = 100


class Snapshot(NamedTuple):
    """A day with the log that it follows from."""

    standing: Standing
    blank: Day
    """Before the first entry."""
    log: Sequence[Entry]
    day: Day

    @property
    def size(self) -> int:
        """Roughly, in bytes. One that is larger than a team's share takes all of it."""
        problem = self.day.orders.problem
        places = len(problem.depots) + len(problem.stops)
        return min(places * (_BYTES_A_PLACE + 16 * places * len(problem.travel.matrices())), _BYTES_A_TEAM)

    def after(self, entries: Sequence[Entry]) -> "Snapshot":
        return self._replace(log=[*self.log, *entries], day=self.day.after(*entries))

    def appending(self, store: Store, new: NewEntry) -> tuple[Appending, "Snapshot"]:
        """Give what the store needs to add an entry to this day, and the day as it then is."""
        standing = self.standing
        after = self.after([new.entry] if new.entry else [])
        appending = Appending(
            standing.head.id, standing.version, len(self.log), new, *_news(store, after, new.entry)
        )
        return appending, after._replace(standing=standing._replace(version=standing.version + 1))


def _blank(days: Days, head: DayHead) -> Day:
    return blank_day(
        days.first_problem(head.id), days.rules(head.id), date.fromisoformat(head.date), head.time_zone
    )


def read_anew(days: Days, head: DayHead) -> Day:
    """Read a day from the store, without keeping it in memory."""
    return _blank(days, head).after(*days.entries(head.id))


class WarmDays:
    """The days that are kept in memory, with room for each team.

    The database has the last word, so several processes agree.
    """

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._by_team: dict[str, TTLCache[str, Snapshot]] = defaultdict(
            lambda: TTLCache(_BYTES_A_TEAM, _IDLE_SECONDS, getsizeof=lambda snapshot: snapshot.size)
        )
        self._writers: TTLCache[str, threading.Lock] = TTLCache(10_000, _IDLE_SECONDS)

    def get(self, days: Days, day_id: str) -> Snapshot:
        """`days` decides whether the caller may see it."""
        standing = days.standing(day_id)
        with self._guard:
            known = self._by_team[standing.team].get(day_id)
        if known is None:
            blank = _blank(days, standing.head)
            known = Snapshot(standing._replace(version=0), blank, [], blank)
        if known.standing.version < standing.version:
            known = known.after(days.entries(day_id, len(known.log)))
        if known.day.positions != standing.positions:
            known = known._replace(day=replace(known.day, positions=standing.positions))
        return self._kept(known._replace(standing=standing))

    def append(self, store: Store, day_id: str, decide: Callable[[Snapshot], NewEntry | None]) -> Snapshot:
        """Store what `decide` makes of the day. If another process is first, it is asked again."""
        with self._guard:
            turn = self._writers.setdefault(day_id, threading.Lock())
        with turn:
            for _ in range(_MOST_TRIES):
                before = self.get(store.days, day_id)
                if (new := decide(before)) is None:
                    return before
                appending, after = before.appending(store, new)
                if not (new.entry or appending.news):
                    return before
                if store.days.append(appending):
                    return self._kept(after)
        raise UnavailableError("the day is being changed by too many at once")

    def _kept(self, snapshot: Snapshot) -> Snapshot:
        with self._guard:
            for cache in self._by_team.values():
                cache.expire()
            self._by_team[snapshot.standing.team][snapshot.standing.head.id] = snapshot
        return snapshot


def _news(
    store: Store, snapshot: Snapshot, entry: Entry | None
) -> tuple[list[News], dict[str, float] | None]:
    """An entry is judged at the latest moment that anyone spoke of. Without one, time has passed."""
    head = snapshot.standing.head
    if not head.webhook:
        return [], None
    day = snapshot.day
    news, told = news_of(day, entry, day.latest if entry else day.moment(), store.days.told(head.id))
    for done in (each.data for each in news if each.type == "stop.done"):
        proofs = store.proofs.of_order(Order(head.id, done["stop"], day.order_number(done["stop"])))
        done["proofs"] = [proof.model_dump() for proof in proofs]
    return news, told
