"""Makes a plan's GPX tracks as rough as a logger's, and measures how much of them `check` finds again."""

import argparse
import bisect
import difflib
import json
import math
import random
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

GPX: str = "{http://www.topografix.com/GPX/1/1}"
METRES_PER_DEGREE: float = 111_195.0


def thin(segment: ElementTree.Element, seconds: float, noise: float, dice: random.Random) -> None:
    """Leaves a point every so many seconds, with a normal error both east and north."""
    stamps = [datetime.fromisoformat(point.findtext(f"{GPX}time", "")) for point in segment]
    times = [(stamp - stamps[0]).total_seconds() for stamp in stamps]
    places = [complex(float(point.attrib["lon"]), float(point.attrib["lat"])) for point in segment]
    segment.clear()
    for step in range(int(times[-1] / seconds) + 1):
        after = min(bisect.bisect_right(times, step * seconds), len(times) - 1)
        share = (step * seconds - times[after - 1]) / max(times[after] - times[after - 1], 1e-9)
        place = places[after - 1] + (places[after] - places[after - 1]) * share
        east, north = (dice.gauss(0, noise) / METRES_PER_DEGREE for _ in range(2))
        lon, lat = place.real + east / math.cos(math.radians(place.imag)), place.imag + north
        point = ElementTree.SubElement(segment, f"{GPX}trkpt", lon=f"{lon:.7f}", lat=f"{lat:.7f}")
        moment = stamps[0] + timedelta(seconds=step * seconds)
        ElementTree.SubElement(point, f"{GPX}time").text = moment.isoformat()


def roughen(plan: Path, folder: Path, seconds: float, noise: float) -> None:
    ElementTree.register_namespace("", GPX.strip("{}"))
    folder.mkdir(parents=True, exist_ok=True)
    dice = random.Random(1)
    for path in sorted((plan / "trucks").glob("*.gpx")):
        tree = ElementTree.parse(path)
        for route in tree.findall(f"{GPX}rte"):
            tree.getroot().remove(route)
        for segment in list(tree.iter(f"{GPX}trkseg")):
            thin(segment, seconds, noise, dice)
        tree.write(folder / path.name, encoding="utf-8")


def legs(path: Path) -> list[tuple[int, float]]:
    rows = (feature["properties"] for feature in json.loads(path.read_text(encoding="utf-8"))["features"])
    return [(row["arc"], row["length_m"]) for row in rows]


def score(plan: Path, checked: Path) -> None:
    """Counts only the arcs that the same truck drives in the same order."""
    planned = matched = found = 0.0
    for path in (plan / "trucks").glob("*.geojson"):
        true, seen = legs(path), legs(checked / "trucks" / path.name)
        blocks = difflib.SequenceMatcher(None, true, seen, autojunk=False).get_matching_blocks()
        matched += sum(length for block in blocks for _, length in true[block.a : block.a + block.size])
        planned += sum(length for _, length in true)
        found += sum(length for _, length in seen)
    print(f"{matched / planned:.2%} of {planned / 1000:.0f} km matched; {1 - matched / found:.2%} not driven")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["roughen", "score"])
    parser.add_argument("plan", type=Path)
    parser.add_argument("folder", type=Path, help="where to write the tracks, or what `check` made of them")
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--noise", type=float, default=5.0, help="metres")
    args = parser.parse_args()
    if args.job == "roughen":
        roughen(args.plan, args.folder, args.seconds, args.noise)
    else:
        score(args.plan, args.folder)


if __name__ == "__main__":
    main()
