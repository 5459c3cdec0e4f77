"""What lies behind a map on the globe."""

from typing import NamedTuple

from markupsafe import Markup

from softroute.roads.region import CREDIT, Region
from softroute.roads.view import View


class Backdrop(NamedTuple):
    region: Region | None
    tile_url: str = ""
    tile_credit: str = ""
    is_inline: bool = False
    """The page may fetch nothing: it is a file, or its reader has no key."""

    @property
    def credit(self) -> str:
        return CREDIT if self.region else ""

    def streets(self, view: View) -> Markup:
        from softroute_api.pages.drawing.streets import (
            streets_svg,
        )  # It needs the extra, which only a region ensures.

        return streets_svg(self.region, view) if self.region else Markup()
