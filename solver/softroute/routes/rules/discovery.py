"""Finding the rules' modules, so that a new rule has to be listed nowhere."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from softroute.routes import rules


@cache
def defined_by_rules(name: str) -> list[Callable[..., Any]]:
    """List the functions with this name that the modules of `rules` define."""
    modules = (
        import_module(f"{rules.__name__}.{found.name}") for found in pkgutil.iter_modules(rules.__path__)
    )
    return [getattr(module, name) for module in modules if hasattr(module, name)]
