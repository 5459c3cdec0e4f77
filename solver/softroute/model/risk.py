"""How real days differ from a plan, and what becomes of the plan on them."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from softroute.model.base import Count, Model, NonNegative, Number
from softroute.model.complaints import CodedError

_WIDEST = 2


def _a_share(spread: float) -> float:
    if spread > _WIDEST:
        raise CodedError("out_of_range", f"must be a share of at most {_WIDEST}: write 20% as 0.2")
    return spread


def _a_chance(chance: float) -> float:
    if not 0 < chance < 1:
        raise CodedError("out_of_range", "must lie between 0 and 1, such as 0.95: no plan is certain to hold")
    return chance


Spread = Annotated[NonNegative, AfterValidator(_a_share)]
Chance = Annotated[Number, AfterValidator(_a_chance)]


class Variation(Model):
    """The standard deviations of lognormal factors with mean 1, by which times are multiplied."""

    travel: Spread = Field(default=0.0, description="Of each leg's own factor.")
    service: Spread = Field(default=0.0, description="Of each service's.")
    day: Spread = Field(default=0.0, description="Of one more, which all the legs of a day share.")


USUAL_VARIATION = Variation(travel=0.2, service=0.3, day=0.05)
"""An assumption for where nothing better is known."""


class Sampling(Model):
    """Which days to simulate. The same `seed` gives the same ones."""

    variation: Variation
    samples: Annotated[Count, Field(ge=1, le=100_000)] = 1000
    seed: Count = 0


class _Finding(BaseModel):
    model_config = ConfigDict(frozen=True)


class Percentiles(_Finding):
    p10: float
    p50: float
    p90: float


class SimulatedVisit(_Finding):
    """`on_time` is the share of days on which the service starts within a window."""

    stop: str
    on_time: float
    start: Percentiles


class SimulatedRoute(_Finding):
    """`in_time` is the share of days on which it keeps its shift, its depots' hours and `max_duration`."""

    end: Percentiles
    in_time: float


class Reliability(_Finding):
    """The mean and the least of the visits' chances of being on time."""

    on_time_share: float
    worst: float


class Simulation(_Finding):
    """Visits and routes are in the order of the plan."""

    on_time_share: float
    visits: list[SimulatedVisit]
    routes: list[SimulatedRoute]

    @property
    def reliability(self) -> Reliability:
        worst = min((visit.on_time for visit in self.visits), default=1.0)
        return Reliability(on_time_share=self.on_time_share, worst=worst)


class Estimate(_Finding):
    """What finished days say. A figure is None while too few reports bear on it."""

    variation: Variation | None
    service_factor: float | None = Field(description="Real service times in all, over the planned ones.")
    travel_factor: float | None
    days: int
    visits: int = Field(description="Those whose start and end were both reported.")
    legs: int = Field(description="Likewise, and without a wait or a pause.")
