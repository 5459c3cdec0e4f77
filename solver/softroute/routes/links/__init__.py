"""The relations that reach across routes: `all_or_none`, `at_once` and `after`.

A stop may *need* another to be served, and its start may be tied to another's. Ties pass a delay from one
route to the next, so these rules see all routes together, in a `Timeline`.
"""
