"""`battery`: where a route charges, and how much it takes there.

Charges are no part of a tour. For each order of stops that its battery would not last, `labelling` finds the
best ways to charge along it, and `choosing` adds one of them to the route, which is then scheduled as any
other.
"""

from softroute.routes.rules.batteries.rule import route_rules

__all__ = ["route_rules"]
