"""One module for each rule that few problems have. It holds what the solver knows of that rule.

A rule about who serves a stop only needs a function `fill`, which `visits` finds by itself. A rule about a
whole route has a kernel, which the search calls for the few insertions that it is about to make.
"""
