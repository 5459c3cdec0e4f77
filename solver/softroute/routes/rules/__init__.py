"""One module for each rule that few problems have. It holds what the solver knows of that rule.

A rule about who serves a stop defines a function `fill`, which `visits` calls. A rule about a whole route
defines `route_rules`, which gives its tables and its kernel, as the module of that name describes.
"""
