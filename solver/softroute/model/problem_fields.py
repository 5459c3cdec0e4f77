"""The fields of a problem, as the checks across them see it."""

from collections.abc import Sequence
from itertools import chain

from pydantic import (
    Field,
    StrictBool,
)

from softroute.model.amounts import Days, as_list
from softroute.model.base import (
    Model,
    Text,
    added_field,
)
from softroute.model.stops import Depot, Place, Relation, Shipment, Stop
from softroute.model.times import TimeStyle, TimeUnit, TimeWriter
from softroute.model.travel import Profile, Travel
from softroute.model.vehicles import UnderWay, Vehicle


class ProblemFields(Model):
    """A problem whose parts are each valid. `Problem` also checks them against each other."""

    name: Text | None = None
    time_unit: TimeUnit = "minute"
    time_origin: Text | None = Field(default=None, description="The moment that time 0 stands for.")
    time_style: TimeStyle = Field(default="number", description="How pages and exports write times.")
    depots: list[Depot] = Field(min_length=1, max_length=1000)
    vehicles: list[Vehicle] = Field(default=[Vehicle(id="vehicle")], min_length=1, max_length=1000)
    stops: list[Stop] = Field(min_length=1)
    travel: Travel = Travel()
    shipments: list[Shipment] = added_field([])
    relations: list[Relation] = added_field([])
    under_way: list[UnderWay] = added_field([], max_length=1000)
    days: Days | None = added_field(description="Calendar days in a row, as names or ISO dates.")
    repeats: StrictBool = added_field(False, description="The first day follows the last.")

    @property
    def sites(self) -> Sequence[int] | None:
        """Give each place's row in the matrices, if several places share one."""
        return None

    @property
    def places(self) -> Sequence[Place]:
        """Depots and then stops: the order of a matrix."""
        return [*self.depots, *self.stops]

    def type_of(self, state: UnderWay) -> Vehicle:
        return next(vehicle for vehicle in self.vehicles if state.vehicle in (None, vehicle.id))

    @property
    def kinds_of_load(self) -> int:
        """Every amount but a plain 0 has as many."""
        amounts = chain(
            (vehicle.capacity for vehicle in self.vehicles),
            (amount for stop in self.stops for amount in (stop.demand, stop.pickup)),
            (
                amount
                for stop in self.stops
                for own in (stop.by_day.values() if stop.by_day else ())
                for amount in (own.demand, own.pickup)
            ),
            (shipment.load for shipment in self.shipments),
            (state.collected for state in self.under_way),
        )
        return next((len(as_list(amount)) for amount in amounts if amount), 1)

    @property
    def day(self) -> float:
        """The length of time that a limit such as "10%" is a share of."""
        edges = self.depots[0].window or [e for stop in self.stops for window in stop.windows for e in window]
        return max(edges, default=0) - min(edges, default=0)

    @property
    def times(self) -> TimeWriter:
        return TimeWriter(self.time_unit, self.time_style, self.time_origin)

    @property
    def lacks_positions(self) -> bool:
        """Some place has only an address, and some vehicle has no matrix."""
        has_matrices = all(self.travel.of(vehicle.profile).has_matrix for vehicle in self.vehicles)
        return not has_matrices and not all(place.position for place in self.places)

    @property
    def needs_geography(self) -> bool:
        """Whether addresses have to be looked up, or roads fetched, before it can be planned."""
        asking: list[Profile | Travel] = [self.travel, *self.travel.profiles.values()]
        return self.lacks_positions or any(own.roads and not own.has_matrix for own in asking)

    @property
    def on_globe(self) -> bool:
        return any(place.lat is not None for place in self.places)
