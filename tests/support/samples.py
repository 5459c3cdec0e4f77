"""One problem, `two_stops`, in the formats of other programs."""

SOLOMON = """two

VEHICLE
NUMBER     CAPACITY
  3          10

CUSTOMER
CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME

  0   0  0  0   0  100  0
  1  10  0  4  10   10  5
  2  15  0  4  15   17  0
"""

VRPLIB = """NAME : two
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 10 0
3 15 0
DEMAND_SECTION
1 0
2 4
3 4
TIME_WINDOW_SECTION
1 0 100
2 10 10
3 15 17
DEPOT_SECTION
1
-1
EOF
"""

VROOM = {
    "vehicles": [
        {"id": n, "start_index": 2, "end_index": 2, "capacity": [10], "time_window": [0, 100]} for n in (1, 2)
    ],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [4], "service": 5, "time_windows": [[10, 10]]},
        {"id": 2, "location_index": 0, "delivery": [4], "time_windows": [[15, 17]]},
    ],
    "matrices": {"car": {"durations": [[0, 5, 16], [5, 0, 11], [15, 10, 0]]}},
}
