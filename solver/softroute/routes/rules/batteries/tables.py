"""The batteries and the chargers as kernels read them, and the room for working out where to charge."""

from softroute.compiling import FloatGrid, Floats, Index, IndexGrid, Integers, Struct, Table

MOST_CHARGERS_ON_A_LEG = 5
MOST_LABELS = 16


class Battery:
    """One vehicle type's battery. Its reserve is left out of every amount, so it may run down to 0."""

    capacity: float
    start: float
    per_distance: float


class Charger:
    """The terms of one depot."""

    opens: float
    closes: float
    price: float


class Label:
    """One way to get as far as some call of the route.

    How much it takes at its last charger is still open. So beside the energy that it is sure to have, it has
    some that it could have taken there at no loss of time, and some for which it would have to stay longer.
    """

    cost: float
    distance: float
    free: float
    """The earliest that it can drive on."""
    energy: float
    unhurried: float
    """What it could have taken during a reload, or in time that it has since spent waiting."""
    spare: float
    """What else it could have taken, within its battery and the windows since."""
    pace: float
    """The time for a unit of energy at its last charger."""
    price: float
    taken: float
    """There, so far."""
    depot: int
    """That charger, or NOBODY."""
    after: int
    """The position that the charge follows, or that of the reload in which it is taken."""
    in_a_reload: bool
    earlier: int
    """The row of `kept` that has the charge before."""
    taken_earlier: float
    count: int
    """Of its charges."""
    in_a_row: int
    kept_at: int
    """The row of `kept` that has this charge, or NOBODY."""


class Position:
    needed: float
    """The energy from here to the end, with no detour."""
    latest: float
    """The latest start here, with no charge to come."""


class KnownLeg:
    """Says for which leg a row of `Charging.chargers_of_leg` holds."""

    key: int
    count: Index


class Charging(Struct):
    batteries: Table[Battery]
    """By vehicle type. One with no battery uses no energy."""
    chargers: Table[Charger]
    """By depot."""
    paces: FloatGrid
    """By vehicle type and depot: the time for a unit of energy, which is infinite where it cannot charge."""
    known_legs: Table[KnownLeg]
    chargers_of_leg: IndexGrid
    ways: FloatGrid
    """For each charger of the leg in hand: the distances to it and from it."""
    positions: Table[Position]
    labels: Table[Label]
    """Those at the position in hand, then those at the next, and then one on trial."""
    label_counts: Integers
    parked: Table[Label]
    """Those at a charger between the two positions."""
    parked_count: int = 0
    kept: Table[Label]
    """The charges that later ones refer to."""
    kept_count: int = 0
    costs: Floats
    """Of the labels that have reached the end, while they are tried."""
