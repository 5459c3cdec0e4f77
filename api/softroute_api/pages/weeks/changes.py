"""How one week's plan differs from another: who has changed day or driver."""

from softroute.model.identities import forerunners
from softroute.model.weeks.calendar import corresponding
from softroute_api.pages.plans.changes import Changes
from softroute_api.pages.weeks.week_view import WeekView


class WeekChanges(Changes):
    before: WeekView
    after: WeekView

    def lists(self) -> dict[str, list[tuple[str, str]]]:
        before = self.before
        after = self.after
        days = corresponding(before.problem.days or (), after.problem.days or ())
        successors = self._successors()
        lists: dict[str, list[tuple[str, str]]] = {
            title: []
            for title in ("No longer served", "On other days", "With another driver", "Now served", "Dropped")
        }
        reasons = {left.stop: left.detail for left in after.plan.unassigned}
        for stop in before.visits.keys() - after.visits.keys():
            title = "No longer served" if stop in after.stops else "Dropped"
            lists[title].append((before.name(stop), reasons.get(stop, "it has no visit in this plan")))
        for stop, visits in after.visits.items():
            now = ", ".join(day for day, _, _ in visits)
            if (earlier := before.visits.get(stop)) is None:
                lists["Now served"].append((after.name(stop), f"on {now}"))
                continue
            if {days.get(day) for day, _, _ in earlier} != {day for day, _, _ in visits}:
                lists["On other days"].append(
                    (after.name(stop), f"{now} instead of {', '.join(day for day, _, _ in earlier)}")
                )
            if {successors.get(driver.number) for _, driver, _ in earlier} != {
                driver.number for _, driver, _ in visits
            }:
                was, drivers = (
                    " and ".join(dict.fromkeys(each.title for _, each, _ in own)) for own in (earlier, visits)
                )
                lists["With another driver"].append((after.name(stop), f"{drivers} instead of {was}"))
        return {title: sorted(stops) for title, stops in lists.items() if stops}

    def _successors(self) -> dict[int, int]:
        """Give each earlier driver's number now.

        One is known by name, by number, or else by the stops visited.
        """
        earlier = self.before.drivers
        later = self.after.drivers
        if all(driver.name for driver in [*earlier, *later]):
            return {was.number: now.number for was in earlier for now in later if was.title == now.title}
        if self._are_related:
            return {driver.number: driver.number for driver in earlier}
        was, now = (
            [[visit.stop for route in driver.routes.values() for visit in route.visits] for driver in drivers]
            for drivers in (earlier, later)
        )
        return {earlier[old].number: later[new].number for new, old in forerunners(was, now).items()}
