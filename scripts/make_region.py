"""Writes a made-up region of any size as OpenStreetMap XML, and a salting pipeline for it.

It is a crooked grid with gaps, dead ends, one-ways and a main road every twelve blocks.
The roads are as dense, and the depots as many for their size, as in a real region of 74,000 segments.
"""

import argparse
import itertools
import math
import random
from collections.abc import Iterator
from pathlib import Path

BLOCK_DEGREES: float = 0.0012
SEGMENTS_PER_CORNER: float = 1.65
SEGMENTS_PER_DEPOT: int = 9250

PIPELINE: str = """version = 1
roads.file = "region.osm"
operation = {{ kind = "spread", rate = "80 kg/lane-km", objective = "trucks", shift = "8 h", reload = "20 min" }}
siting = {{ open = {depots}, candidates = "junctions" }}
truck = [{{ name = "spreader", capacity = "9 t" }}]

[[class]]
name = "main"
where = "highway = 'primary'"
service_speed = "35 km/h"
deadhead_speed = "50 km/h"

[[class]]
name = "local"
service_speed = "15 km/h"
deadhead_speed = "30 km/h"
"""


def elements(side: int, dice: random.Random) -> Iterator[str]:
    ways = itertools.count(1)

    def node(number: int, x: float, y: float) -> str:
        lon, lat = (BLOCK_DEGREES * (value + dice.uniform(-0.2, 0.2)) for value in (x, y))
        return f'<node id="{number}" lon="{1 + lon:.7f}" lat="{1 + lat:.7f}"/>'

    def way(start: int, end: int, **tags: str) -> str:
        listed = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        return f'<way id="{next(ways)}"><nd ref="{start}"/><nd ref="{end}"/>{listed}</way>'

    for y, x in itertools.product(range(side), repeat=2):
        own = 1 + y * side + x
        yield node(own, x, y)
        for line, along, other, word in ((y, x, own + 1, "Street"), (x, y, own + side, "Avenue")):
            if along + 1 == side:
                continue
            if line % 12 == 0:
                yield way(own, other, highway="primary", name=f"{word} {line}")
            elif dice.random() < 0.7:
                one_way = dice.choice(["yes", "-1"]) if dice.random() < 0.08 else "no"
                yield way(own, other, highway="residential", name=f"{word} {line}", oneway=one_way)
        if dice.random() < 0.2:
            yield node(own + side * side, x + 0.5, y + 0.5)
            yield way(own, own + side * side, highway="residential")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segments", type=int)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    side = math.ceil(math.sqrt(args.segments / SEGMENTS_PER_CORNER))
    args.folder.mkdir(parents=True, exist_ok=True)
    with (args.folder / "region.osm").open("w") as out:
        out.writelines(f"{line}\n" for line in ["<osm>", *elements(side, random.Random(1)), "</osm>"])
    (args.folder / "region.toml").write_text(PIPELINE.format(depots=max(1, args.segments // SEGMENTS_PER_DEPOT)))


if __name__ == "__main__":
    main()
