"""A live day on a server. Times may be numbers, clock times or dates, and `at` is now unless it is given."""

import uuid
import warnings
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic_core import from_json, to_json

from softroute.model.keywords import Json
from softroute.model.live import Actuals, Booking, Carried, Event, Kind, Offer, Offers, Proof, ProofKind
from softroute.model.plan import Notice, Plan
from softroute.model.stops import Shipment, Stop
from softroute.model.vehicles import Vehicle
from softroute_client.connection import Connection, in_path
from softroute_resources import Items, Job
from softroute_resources.days import Day, DayLinks

Moment = float | str | datetime


class OfferList(list[Offer]):
    """An offer for each window that was asked for, and the `warnings` about the stop."""

    def __init__(self, answer: Offers) -> None:
        super().__init__(answer.items)
        self.warnings: list[Notice] = answer.warnings


class LiveDay:
    """A live day, from `Client.start_day` or `Client.day`.

    It holds only the `id`, and asks the server each time.
    """

    def __init__(self, connection: Connection, id: str) -> None:
        self.id = id
        self._connection = connection
        self._path = f"days/{in_path(id)}"

    def state(self, *, at: Moment | None = None, with_job: Job | str | None = None) -> Day:
        """Fetch each driver's visits, with their real or expected times.

        `with_job` shows a re-plan's instead.
        """
        query = {"at": _in_query(at), "with": getattr(with_job, "id", with_job)}
        return Day.model_validate_json(self._connection.call("GET", self._path, query))

    def problem(self) -> dict[str, Any]:
        """Today's problem, as JSON. Unlike a `Problem`, it may have no stops."""
        return dict(from_json(self._get("problem")))

    def plan(self) -> Plan:
        """The plan in force."""
        return Plan.model_validate_json(self._get("solution"))

    def export(self, format: Literal["csv", "xlsx", "geojson", "vrplib"]) -> bytes:
        """The plan in force as a file."""
        return self._get("solution", format=format)

    def offers(
        self,
        stop: Stop | Json,
        windows: Sequence[tuple[Moment, Moment]] | None = None,
        *,
        at: Moment | None = None,
        max_shift: float | None = None,
    ) -> OfferList:
        """Find, for each window, the cheapest place for the stop that makes no other late.

        For a stop that is booked, such as `{"id": "17"}`, these are the offers for moving it.

        Nothing is stored. A doubt, such as an address that is only approximate, is in the list's `warnings`
        and goes to `warnings.warn`.
        """
        body = {"at": at, "stop": stop, "windows": windows, "max_shift": max_shift}
        answer = Offers.model_validate_json(self._post("offers", body))
        for notice in answer.warnings:
            warnings.warn(notice.message, stacklevel=2)
        return OfferList(answer)

    def book(
        self,
        stop: Stop | Json,
        *,
        at: Moment | None = None,
        max_shift: float | None = None,
        idempotency_key: str | None = None,
    ) -> Booking:
        """Add the stop where it costs least. Raises RefusedError with the status 409 if there is no room."""
        body = {"at": at, "stop": stop, "max_shift": max_shift}
        return Booking.model_validate_json(self._post("bookings", body, idempotency_key))

    def move(
        self,
        stop: str,
        windows: Sequence[tuple[Moment, Moment]],
        *,
        at: Moment | None = None,
        max_shift: float | None = None,
    ) -> Booking:
        """Give a booked stop other windows.

        If there is no room, 409 refuses it and the stop keeps its place.
        """
        body = to_json({"at": at, "windows": windows, "max_shift": max_shift})
        return Booking.model_validate_json(
            self._connection.call("PUT", f"{self._path}/bookings", {"stop": stop}, content=body)
        )

    def carry(self, to: "LiveDay | str", stops: Sequence[str] | None = None) -> Carried:
        """Book stops into another day: by default all that failed or were not served.

        None is booked twice.
        """
        return Carried.model_validate_json(
            self._post("carry", {"day_id": getattr(to, "id", to), "stops": stops})
        )

    def cancel(self, stop: str, *, at: Moment | None = None) -> None:
        """Take any stop that has not been reported done or failed out of the day."""
        self._connection.call("DELETE", f"{self._path}/bookings", {"stop": stop, "at": _in_query(at)})

    def report(
        self,
        driver: str,
        kind: Kind,
        stop: str | None = None,
        *,
        at: Moment | None = None,
        until: Moment | None = None,
        note: str | None = None,
        id: str | None = None,
        trip: int | None = None,
        received_by: str | None = None,
    ) -> Event:
        """Say what a driver has done. Reporting again with the same `id` changes nothing.

        `trip` says which trip a "left" begins, from 1, so that it counts once however late it comes.
        `received_by` says who took the goods of a stop that is "done".
        """
        body = {"id": id or uuid.uuid4().hex, "at": at, "driver": driver, "kind": kind, "stop": stop}
        return Event.model_validate_json(
            self._post(
                "events", body | {"until": until, "note": note, "trip": trip, "received_by": received_by}
            )
        )

    def report_position(self, driver: str, lat: float, lon: float, *, at: Moment | None = None) -> None:
        """Say where a van is, so that its forecast drives on from there. Only the latest position is kept."""
        self._post("positions", {"driver": driver, "at": at, "lat": lat, "lon": lon})

    def add_proof(
        self,
        stop: str,
        picture: bytes,
        kind: ProofKind = "photo",
        *,
        at: Moment | None = None,
        id: str | None = None,
    ) -> Proof:
        """Keep a JPEG or a PNG as proof of a delivery.

        Adding one again with the same `id` changes nothing.
        """
        query = {"kind": kind, "id": id or uuid.uuid4().hex, "at": _in_query(at)}
        path = f"{self._path}/stops/{in_path(stop)}/proofs"
        return Proof.model_validate_json(self._connection.call("POST", path, query, content=picture))

    def proofs(self, stop: str) -> list[Proof]:
        """List a stop's proofs, the oldest first."""
        return Items[Proof].model_validate_json(self._get(f"stops/{in_path(stop)}/proofs")).items

    def picture(self, stop: str, proof: Proof | str) -> bytes:
        """Fetch the picture of one of a stop's proofs."""
        name = proof if isinstance(proof, str) else proof.id
        return self._get(f"stops/{in_path(stop)}/proofs/{in_path(name)}")

    def events(self) -> list[Event]:
        """List the events that count, in order of time."""
        return Items[Event].model_validate_json(self._get("events")).items

    def take_back(self, event: Event | str) -> None:
        """A wrong event no longer counts."""
        name = event if isinstance(event, str) else event.id
        self._connection.call("DELETE", f"{self._path}/events", {"event_id": name})

    def replan(
        self,
        *,
        at: Moment | None = None,
        stops: Sequence[Stop | Json] = (),
        shipments: Sequence[Shipment | Json] = (),
        vehicles: Sequence[Vehicle | Json] = (),
        cancel: Sequence[str] = (),
        retry: Sequence[str] = (),
        change_cost: float | None = None,
        max_shift: float | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Start a job that plans what is left of the day. Nothing changes until `put_in_force`.

        Args:
            at: From when.
            stops: New ones.
            shipments: Between new stops.
            vehicles: New types.
            cancel: Open stops to take out.
            retry: Failed stops to serve again.
            change_cost: Of each stop that changes its driver. The default keeps small gains from doing so.
            max_shift: No start that can be kept moves by more than this.
            idempotency_key: Asking again with the same one gives the first job.
            options: Those of `Client.submit`. A rule that is left out is the day's own.
        """
        added = {"stops": stops, "shipments": shipments, "vehicles": vehicles}
        body = {"at": at, "add": added, "cancel": cancel, "retry": retry, **options}
        body |= {"change_cost": change_cost, "max_shift": max_shift}
        return Job.model_validate_json(self._post("replans", body, idempotency_key))

    def put_in_force(self, job: Job | str) -> Day:
        """Make the plan of a re-plan that has ended the day's own, with what has been booked since.

        409 refuses a plan that such a booking does not fit into, or that a report contradicts.
        """
        return Day.model_validate_json(self._post("plan", {"job_id": getattr(job, "id", job)}))

    def links(self) -> DayLinks:
        """Fetch a link for each driver and each stop. They stay the same until they are ended."""
        return DayLinks.model_validate_json(self._connection.call("POST", f"{self._path}/links"))

    def end_links(self) -> None:
        """End all the day's links, so that none opens anything from now on."""
        self._connection.call("DELETE", f"{self._path}/links")

    def actuals(self) -> Actuals:
        """Plan against actual, by stop and by driver."""
        return Actuals.model_validate_json(self._get("actuals"))

    def export_actuals(self, format: Literal["csv", "xlsx"]) -> bytes:
        """The same as a file."""
        return self._get("actuals", format=format)

    def delete(self) -> None:
        """Remove the day with its events, plans and links."""
        self._connection.call("DELETE", self._path)

    def _get(self, part: str, **query: object) -> bytes:
        return self._connection.call("GET", f"{self._path}/{part}", query)

    def _post(self, part: str, body: Json, idempotency_key: str | None = None) -> bytes:
        return self._connection.create(f"{self._path}/{part}", body, idempotency_key)


def _in_query(moment: Moment | None) -> float | str | None:
    return moment.isoformat() if isinstance(moment, datetime) else moment
