"""Ruin and recreate, after Christiaens and Vanden Berghe (Transportation Science 54, 2020).

One move takes strings of nearby stops out of a few routes and puts them back at their cheapest places.
Fleet reduction and annealing differ only in which moves they keep.

Each folder imports only those before it: `solution`, `evaluation`, `editing`, `insertion`, `moves`. The
`searcher` runs those kernels from Python, for the `phases`.
"""
