"""A region's street map as SVG, pale enough for routes to stand out on it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import shapely
from markupsafe import Markup

from softroute.roads.region import Region
from softroute.roads.street_map import Feature, Kind
from softroute.roads.view import View
from softroute_api.pages.rendering import render

_FILLS: dict[Kind, str] = {"green": "#e2edda", "water": "#c3ddee", "building": "#e3ded7"}
_STROKES: dict[Kind, tuple[str, str | None, float]] = {
    "coast": ("#a5c9e2", None, 1.5),
    "river": ("#b0d2e9", None, 1.5),
    "path": ("#d5cfc5", None, 0.6),
    "rail": ("#aeb2b8", None, 0.8),
    "street": ("#fff", "#cbc7c0", 2.0),
    "road": ("#fffbe3", "#c6bd9c", 3.0),
    "main": ("#fde9c4", "#d3b47f", 3.8),
}
"""A colour, that of its edges, and a width at zoom 14."""
_NAMED_FROM: dict[Kind, float] = {"main": 13, "road": 13.5, "river": 12, "street": 14.5, "path": 16.5}
"""The zoom. The first get their room first."""
_SIZES = {"town": 12, "number": 9, "street": 10.5}
_LETTER_WIDTH = 0.58
_MOST_LABELS = 400


class Label(NamedTuple):
    text: str
    style: str
    x: float
    y: float
    angle: float = 0

    @property
    def size(self) -> float:
        return _SIZES[self.style]

    @property
    def outline(self) -> Any:
        reach = _length(self.text, self.style) / 2
        across = reach * math.cos(math.radians(self.angle))
        down = reach * math.sin(math.radians(self.angle))
        spine = shapely.LineString([(self.x - across, self.y - down), (self.x + across, self.y + down)])
        return spine.buffer(0.7 * self.size, cap_style="square")


def streets_svg(region: Region, view: View) -> Markup:
    by_kind: dict[Kind, list[Feature]] = defaultdict(list)
    for feature in region.street_map.features(view):
        by_kind[feature.kind].append(feature)
    growth = min(1.45 ** (view.zoom - 14), 5)
    fills = [(colour, _path(by_kind[kind], closed=True)) for kind, colour in _FILLS.items()]
    strokes = [
        (colour, edge, max(width * growth, 0.5), _path(by_kind[kind], closed=False))
        for kind, (colour, edge, width) in _STROKES.items()
    ]
    labels = _without_overlaps(_labels(by_kind, view.zoom), view)
    return Markup(render("streets.svg", view=view, fills=fills, strokes=strokes, labels=labels))


def _path(features: Sequence[Feature], *, closed: bool) -> str:
    parts = shapely.get_parts([feature.shape for feature in features])
    lines = shapely.get_rings(parts) if closed else parts
    points, owners = shapely.get_coordinates(lines, return_index=True)
    numbers = owners.tolist()
    return "".join(
        f"{' ' if owner == before else 'M'}{x:.1f} {y:.1f}"
        for (x, y), owner, before in zip(points.tolist(), numbers, [-1, *numbers], strict=False)
    )


def _labels(by_kind: dict[Kind, list[Feature]], zoom: float) -> Iterator[Label]:
    yield from _point_labels(by_kind["town"], "town")
    for kind in (kind for kind, first in _NAMED_FROM.items() if zoom >= first):
        stretches: dict[str, list[Any]] = defaultdict(list)
        for feature in by_kind[kind]:
            if feature.name:
                stretches[feature.name] += [*shapely.get_parts(feature.shape)]
        for name, lines in stretches.items():
            for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))):
                yield from _along(name, line)
    yield from _point_labels(by_kind["number"], "number")


def _point_labels(features: Sequence[Feature], style: str) -> Iterator[Label]:
    return (Label(name, style, *shape.centroid.coords[0]) for _, name, shape in features if name)


def _along(name: str, line: Any) -> Iterator[Label]:
    """Place a street's name where it runs straight for long enough: once, or on a long street
    every so often.
    """
    length = _length(name, "street")
    at = (line.length - length) / 2 % (4 * length) if line.length > length else math.inf
    while at + length <= line.length:
        first, last = sorted(line.interpolate(way).coords[0] for way in (at, at + length))
        if math.dist(first, last) < 0.96 * length:
            at += length / 2
            continue
        angle = math.degrees(math.atan2(last[1] - first[1], last[0] - first[0]))
        middle = line.interpolate(at + length / 2)
        yield Label(name, "street", middle.x, middle.y, angle)
        at += length + 300


def _length(text: str, style: str) -> float:
    return len(text) * _SIZES[style] * _LETTER_WIDTH


def _without_overlaps(labels: Iterator[Label], view: View) -> list[Label]:
    frame = shapely.box(0, 0, view.width, view.height)
    kept: list[Label] = []
    outlines: list[Any] = []
    for label in labels:
        if frame.contains(outline := label.outline) and not shapely.intersects(outline, outlines).any():
            kept.append(label)
            outlines.append(outline)
            if len(kept) == _MOST_LABELS:
                break
    return kept
