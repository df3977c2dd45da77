"""Measures how time and memory grow with the input, on made-up GeoJSON maps.

Usage: python3 scripts/measure_growth.py PLOWLINE memory [MEGABYTES]
       python3 scripts/measure_growth.py PLOWLINE time
"""

import itertools
import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from measured_run import Run, run

Point = tuple[float, float]
Feature = dict[str, object]

WEST: float = -89.89
SOUTH: float = 44.95
BLOCK_DEGREES: float = 0.002
PIPELINE: str = f"""roads.file = "map.geojson"
depot = [{{ name = "Yard", at = [{WEST}, {SOUTH}] }}]
truck = [{{ name = "plow", count = 2 }}]
"""


def line(properties: dict[str, object], points: Iterable[Point]) -> Feature:
    coordinates = [[round(x, 7), round(y, 7)] for x, y in points]
    geometry = {"type": "LineString", "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def blocks() -> Iterator[tuple[Point, Point]]:
    """The sides of the blocks of a square grid that grows without end."""
    for size in itertools.count(1):
        for along in range(size):
            for (column, row), (east, north) in [
                ((along, size), (1, 0)),
                ((along, size - 1), (0, 1)),
                ((size, along), (0, 1)),
                ((size - 1, along), (1, 0)),
            ]:
                x, y = WEST + column * BLOCK_DEGREES, SOUTH + row * BLOCK_DEGREES
                yield (x, y), (x + east * BLOCK_DEGREES, y + north * BLOCK_DEGREES)


def streets(vertices: int, fields: int) -> Iterator[Feature]:
    """A grid of slightly curved streets, each with so many vertices and so many short fields."""
    for number, ((x0, y0), (x1, y1)) in enumerate(blocks()):
        shares = [step / (vertices - 1) for step in range(vertices)]
        bends = [1e-4 * math.sin(math.pi * share) for share in shares]
        points = [
            (x0 + (x1 - x0) * s + b, y0 + (y1 - y0) * s + b) for s, b in zip(shares, bends, strict=True)
        ]
        properties: dict[str, object] = {"name": f"Street {number // 40}"}
        properties.update({f"FIELD_{field}": number % (field + 2) for field in range(fields - 1)})
        yield line(properties, points)


def winding_points(vertices: int) -> Iterator[Point]:
    return ((WEST - step * 5e-6, SOUTH + 2e-4 * math.sin(step / 50)) for step in range(vertices))


def winding_road(vertices: int) -> Iterator[Feature]:
    yield from itertools.islice(streets(2, 1), 24)
    yield line({"name": "Winding Road"}, winding_points(vertices))


def comb(teeth: int) -> Iterator[Feature]:
    """One long road, and so many side roads that end on it."""
    places = [WEST + tooth * BLOCK_DEGREES / 10 for tooth in range(teeth + 1)]
    yield line({"name": "Long Road"}, ((x, SOUTH) for x in places))
    for x in places[1:]:
        yield line({}, [(x, SOUTH), (x, SOUTH + BLOCK_DEGREES)])


def write_side_files(folder: Path, count: int) -> None:
    """A track and a boundary along the winding road, and a banned turn for each tooth of the comb."""
    fixes = (f'<trkpt lon="{x}" lat="{y}"/>' for x, y in itertools.islice(winding_points(count), 0, None, 20))
    (folder / "plow-1.gpx").write_text(f"<gpx><trk><trkseg>{''.join(fixes)}</trkseg></trk></gpx>")
    ring = [[WEST - 2, SOUTH - 1e-5], [WEST + 1, SOUTH - 1e-5], [WEST + 1, SOUTH + 1], [WEST - 2, SOUTH + 1]]
    (folder / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (folder / "turns.csv").write_text("from,to\n" + "".join(f"0,{tooth + 1}\n" for tooth in range(count)))


def write_map(folder: Path, features: Iterable[Feature], max_bytes: float = math.inf) -> int:
    """Returns the size of the file."""
    with (folder / "map.geojson").open("w") as file:
        size = file.write('{"type": "FeatureCollection", "features": [\n')
        for index, feature in enumerate(features):
            if size >= max_bytes:
                break
            size += file.write((",\n" if index else "") + json.dumps(feature))
        size += file.write("\n]}\n")
    (folder / "p.toml").write_text(PIPELINE)
    return size


def succeeded(result: Run) -> Run:
    if result.code not in (0, 3):
        sys.exit(result.messages)
    return result


def measure_memory(program: str, folder: Path, megabytes: float) -> None:
    print("map | features | reading | network p.toml | network map.geojson (peak memory over file size)")
    for name, vertices, fields in [("bare", 2, 1), ("county", 8, 30), ("detailed", 100, 5)]:
        size = write_map(folder, streets(vertices, fields), megabytes * 1e6)
        # A field that the map lacks is refused as soon as the map has been read.
        reading = run([program, "network", "p.toml", "--set", "roads.fields.name=none"], folder)
        if "has no field" not in reading.messages:
            sys.exit(reading.messages)
        whole = [succeeded(run([program, "network", file], folder)) for file in ["p.toml", "map.geojson"]]
        figures = [f"{each.peak_bytes / size:.2f} in {each.seconds:.1f} s" for each in [reading, *whole]]
        features = json.loads((folder / "network/summary.json").read_text())["network"]["records"]
        print(name, features, *figures, sep=" | ", flush=True)


def measure_time(program: str, folder: Path) -> None:
    convert = "network p.toml --set export.formats=geojson"
    cases: list[tuple[str, Callable[[int], Iterable[Feature]], str]] = [
        ("vertices of one line, planned with every export", winding_road, "run p.toml --iterations 200"),
        ("vertices of one line, a track checked", winding_road, "check p.toml plow-1.gpx --export geojson"),
        (
            "vertices of one line, cut by a boundary",
            winding_road,
            f"{convert} --set roads.boundary=area.geojson",
        ),
        ("streets of a grid", lambda count: itertools.islice(streets(2, 1), count), convert),
        ("side roads of one road, each with a banned turn", comb, f"{convert} --set roads.turns=turns.csv"),
    ]
    for name, features, arguments in cases:
        seconds = []
        for count in (20_000, 200_000):
            write_map(folder, features(count))
            write_side_files(folder, count)
            runs = [succeeded(run([program, *arguments.split(), "--threads", "1"], folder)) for _ in range(3)]
            seconds.append(min(each.cpu_seconds for each in runs))
        print(f"20,000 and 200,000 {name}: {seconds[0]:.2f} s and {seconds[1]:.2f} s of CPU", flush=True)


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[2] == "memory":
            measure_memory(program, Path(folder), float(sys.argv[3]) if len(sys.argv) > 3 else 200)
        else:
            measure_time(program, Path(folder))


if __name__ == "__main__":
    main()
