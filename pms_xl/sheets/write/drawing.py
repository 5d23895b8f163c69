"""PMS Diagrams: each phase drawn as it was read, so that a mistyped link is seen at a glance."""

from __future__ import annotations

import io
import math
from functools import cache
from itertools import pairwise

from PIL import Image, ImageDraw, ImageFont

from ...model.mission import Model
from ...model.trees import FaultTree
from ..ownership import DIAGRAMS
from .common import result_page
from .graph import Graph, Node, laid_out
from .page import AMBER, GREY, NAVY, PALE, Page, Picture

_SCALE = 2  # drawn at twice the size shown, which smooths the lines
_HEIGHT, _GAP, _MARGIN = 36, 42, 12
_MOST_PIXELS = 6_000_000  # of one drawing as shown
_MOST_DRAWN = 60
_LONGEST_LABEL = 28
# Pillow's own font has little beyond Latin letters, so the system's are preferred where it has any.
_FONTS = ("segoeui.ttf", "Arial.ttf", "DejaVuSans.ttf", "LiberationSans-Regular.ttf")
_EAST_ASIAN_FONTS = ("msyh.ttc", "Arial Unicode.ttf", "NotoSansCJK-Regular.ttc")
_LOOKS = {"block": (PALE, NAVY, 3), "terminal": ("#FFFFFF", GREY, _HEIGHT // 2), "gate": ("#FDF1E0", AMBER, 10)}

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont
Spot = tuple[float, float]


def diagrams_page(model: Model) -> Page:
    page = result_page(DIAGRAMS, "Each phase, as it was read", [24, 12])
    for phase in model.phases[:_MOST_DRAWN]:
        is_tree = isinstance(phase.structure, FaultTree)
        page.section(
            f"Phase {phase.name}: " + ("fails if the top gate fails" if is_tree else "works while a way leads through")
        )
        graph = laid_out(phase.structure)
        picture = _Drawing(graph).picture(page.row, f"Structure of phase {phase.name}") if graph else None
        if picture:
            page.pictures.append(picture)
            page.below(page.row, picture.height)
        else:
            page.note("Not drawn: it is too large to make out.")
    if len(model.phases) > _MOST_DRAWN:
        page.note(f"Shortened to the first {_MOST_DRAWN} phases.")
    return page


@cache
def _font(size: int, east_asian: bool) -> Font:
    for name in _EAST_ASIAN_FONTS * east_asian + _FONTS:
        try:
            return ImageFont.truetype(name, size * _SCALE)
        except OSError:
            continue
    return ImageFont.load_default(size * _SCALE)


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 11]}...{label[-8:]}"


class _Drawing:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        east_asian = any(ord(letter) >= 0x2E80 for node in graph.nodes for letter in node.label)
        self._large, self._small = _font(12, east_asian), _font(10, east_asian)
        layers = [0.0] * (max(node.layer for node in graph.nodes) + 1)
        for node in graph.nodes:
            layers[node.layer] = max(layers[node.layer], self._needed(node))
        self._widths = [max(layers)] * len(layers) if graph.is_tree else layers
        self._depths = [float(_HEIGHT)] * len(layers) if graph.is_tree else layers
        self._pitch = (max(layers) if graph.is_tree else _HEIGHT) + 12
        self._starts = [float(_MARGIN)]
        for depth in self._depths:
            self._starts.append(self._starts[-1] + depth + _GAP)

    def _needed(self, node: Node) -> float:
        if node.shape not in _LOOKS:
            return 0.0
        return max(self._large.getlength(_short(node.label)), self._small.getlength(node.detail), 60) / _SCALE + 20

    def _spot(self, node: Node, side: float) -> Spot:
        """On the node's axis: side 0 is where links come in, and 1 where they leave."""
        along = self._starts[node.layer] + side * self._depths[node.layer]
        across = _MARGIN + (node.position + 0.5) * self._pitch
        return (across * _SCALE, along * _SCALE) if self._graph.is_tree else (along * _SCALE, across * _SCALE)

    def picture(self, row: int, description: str) -> Picture | None:
        along = int(self._starts[-1] - _GAP + _MARGIN)
        across = int(2 * _MARGIN + (max(node.position for node in self._graph.nodes) + 1) * self._pitch)
        width, height = (across, along) if self._graph.is_tree else (along, across)
        if width * height > _MOST_PIXELS:
            return None
        image = Image.new("RGB", (width * _SCALE, height * _SCALE), "white")
        pen = ImageDraw.Draw(image)
        for route in self._graph.routes:
            self._link(pen, route)
        for node in self._graph.nodes:
            self._node(pen, node)
        stream = io.BytesIO()
        image.save(stream, "PNG", compress_level=3)
        return Picture(stream.getvalue(), row, width, height, description)

    def _link(self, pen: ImageDraw.ImageDraw, route: list[int]) -> None:
        graph = self._graph
        nodes = [graph.nodes[number] for number in route]
        points = [self._spot(node, side) for node in nodes for side in (0, 1)][1:-1]
        onward, back = (route[0], route[-1]) in graph.links, (route[-1], route[0]) in graph.links
        colour = AMBER if back else GREY
        pen.line(points, colour, 3, "curve")
        segments = [pair for pair in pairwise(points) if pair[0] != pair[1]]
        if onward and not graph.is_tree and nodes[-1].shape != "junction":
            _arrow(pen, *segments[-1], colour)
        if back:
            _arrow(pen, *segments[0][::-1], colour)

    def _node(self, pen: ImageDraw.ImageDraw, node: Node) -> None:
        x, y = self._spot(node, 0.5)
        if node.shape == "junction":
            pen.line([self._spot(node, 0), self._spot(node, 1)], GREY, 3)
            pen.ellipse((x - 7, y - 7, x + 7, y + 7), GREY)
        if node.shape not in _LOOKS:
            return
        fill, outline, radius = _LOOKS[node.shape]
        half_width, half_height = self._widths[node.layer] * _SCALE / 2, _HEIGHT * _SCALE / 2
        box = tuple(map(round, (x - half_width, y - half_height, x + half_width, y + half_height)))
        pen.rounded_rectangle(box, radius * _SCALE - 1, fill, outline, 3)
        pen.text((x, y - 13 * bool(node.detail)), _short(node.label), "black", self._large, "mm")
        pen.text((x, y + 16), node.detail, AMBER, self._small, "mm")


def _arrow(pen: ImageDraw.ImageDraw, tail: Spot, tip: Spot, colour: str) -> None:
    angle = math.atan2(tip[1] - tail[1], tip[0] - tail[0])
    barbs = [(tip[0] - 17 * math.cos(angle + turn), tip[1] - 17 * math.sin(angle + turn)) for turn in (-0.38, 0.38)]
    pen.polygon([tip, *barbs], colour)
