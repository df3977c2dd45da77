"""Writes a random street grid for echelon plowing, and its pipeline, in one of Salazar-Aguilar's sizes.

The paper gives the numbers of vertices and trucks, the fewest arcs, and one to three lanes.
The shape of the grid, the lengths of its blocks and the place of the depot are ours.
"""

import argparse
import itertools
import json
import random
from pathlib import Path

# By vertices: columns, rows, the fewest arcs, and trucks.
SIZES: dict[int, tuple[int, int, int, int]] = {
    42: (7, 6, 113, 12),
    180: (15, 12, 499, 18),
    300: (20, 15, 795, 25),
}
BLOCK_DEGREES: tuple[float, float] = (0.001, 0.004)

PIPELINE: str = """version = 1
roads.file = "grid.geojson"
roads.fields = {{ lanes_forward = "forward", lanes_backward = "backward" }}
operation = {{ kind = "plow", objective = "makespan", echelon = true, territories = "free" }}
class = [{{ name = "street", service_speed = "12 km/h", deadhead_speed = "48 km/h" }}]
depot = [{{ name = "Corner", at = [0.0, 0.0] }}]
truck = [{{ name = "plow", count = {trucks} }}]
"""


def streets(vertices: int, dice: random.Random) -> list[dict[str, object]]:
    """The rim is two-way and each inner street runs one way or both, so all can be reached."""
    columns, rows, fewest_arcs, _ = SIZES[vertices]
    east, north = (
        [0.0, *itertools.accumulate(dice.uniform(*BLOCK_DEGREES) for _ in range(count - 1))]
        for count in (columns, rows)
    )
    lines = [[(x, y) for x in east] for y in north] + [[(x, y) for y in north] for x in east]
    rim = {0, rows - 1, rows, rows + columns - 1}
    inner = [index for index in range(len(lines)) if index not in rim]
    dice.shuffle(inner)
    arcs = 2 * sum(len(line) - 1 for line in lines)
    one_ways: set[int] = set()
    for index in inner:
        if arcs - (len(lines[index]) - 1) >= fewest_arcs:
            arcs -= len(lines[index]) - 1
            one_ways.add(index)
    return [
        {
            "type": "Feature",
            "properties": {
                "forward": dice.randint(1, 3),
                "backward": 0 if index in one_ways else dice.randint(1, 3),
            },
            "geometry": {"type": "LineString", "coordinates": block},
        }
        for index, line in enumerate(lines)
        for block in itertools.pairwise(line[::-1] if index % 2 else line)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vertices", type=int, choices=SIZES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    layer = {"type": "FeatureCollection", "features": streets(args.vertices, random.Random(args.seed))}
    args.folder.mkdir(parents=True, exist_ok=True)
    (args.folder / "grid.geojson").write_text(json.dumps(layer))
    (args.folder / "grid.toml").write_text(PIPELINE.format(trucks=SIZES[args.vertices][3]))


if __name__ == "__main__":
    main()
