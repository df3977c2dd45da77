"""Gives plowline a file beyond each limit of docs/limits.md, under a cap on memory and time.

Each must be refused with exit code 2 and a message that names the limit, and leave no output folder.
Usage: python3 scripts/try_limits.py PLOWLINE [PART OF A CASE'S NAME]
"""

import bz2
import gzip
import json
import os
import sqlite3
import struct
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from measured_run import run

MIB: int = 1 << 20
GIB: int = 1 << 30
CAP_BYTES: int = GIB
CAP_SECONDS: int = 60

LINE: dict[str, object] = {"type": "LineString", "coordinates": [[10, 60], [10.002, 60]]}
PIPELINE: str = 'roads.file = "map.geojson"\ndepot = [{ name = "Yard", at = [10, 60] }]\n'
SHP_HEADER: bytes = struct.pack(">i24x", 9994) + struct.pack("<ii64x", 1000, 3)

Maker = Callable[[Path], object]


@dataclass
class Case:
    name: str
    file: str
    make: Maker
    message: str
    # Where the file stands as {}.
    arguments: str = "network {}"


def sparse(size: int) -> Maker:
    def make(path: Path) -> None:
        path.touch()
        os.truncate(path, size)

    return make


def text(content: Callable[[], str]) -> Maker:
    return lambda path: path.write_text(content())


def endless(path: Path) -> None:
    path.symlink_to("/dev/zero")


def packed_xml(piece: bytes, count: int, pack: Callable[[bytes], bytes] = gzip.compress) -> Maker:
    """Packed streams can be joined, so one is repeated."""
    return lambda path: path.write_bytes(pack(b"<osm>") + pack(piece) * count)


def many_nodes_as_xml(path: Path) -> None:
    """Noise keeps it from packing so well that it is refused for that."""
    noise = b"<!--" + os.urandom(200_000).hex().encode() + b"-->"
    packed_xml(b'<node id="1"/>' * 1_000_000 + noise, 201)(path)


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number: int, content: bytes) -> bytes:
    return varint(number << 3 | 2) + varint(len(content)) + content


def pbf(group: bytes, blocks: int, strings: Iterable[bytes] = (), padding: int = 0) -> Maker:
    """So many equal blocks. `padding` adds that many bytes to each that cannot be packed."""

    def make(path: Path) -> None:
        table = b"".join(field(1, string) for string in [b"", *strings, os.urandom(padding)])
        blob = field(3, zlib.compress(field(1, table) + field(2, group)))
        header = field(1, b"OSMData") + b"\x18" + varint(len(blob))
        path.write_bytes((struct.pack(">I", len(header)) + header + blob) * blocks)

    return make


def dense_nodes(count: int) -> bytes:
    return field(2, field(1, b"\x02" * count) + field(8, bytes(count)) + field(9, bytes(count)))


def pbf_way(nodes: int, tags: int) -> bytes:
    return field(
        3, b"\x08\x01" + field(2, b"\x01" * tags) + field(3, b"\x02" * tags) + field(8, b"\x02" * nodes)
    )


def archive(members: Callable[[], Iterable[tuple[str, bytes]]]) -> Maker:
    def make(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members():
                file.writestr(name, content)

    return make


def shapefile(records: int, fields: int) -> Maker:
    def make(path: Path) -> None:
        path.write_bytes(SHP_HEADER + struct.pack(">ii4x", 1, 2) * records)
        header = struct.pack("<4xIHH20x", records, 33 + 32 * fields, 1 + fields)
        columns = b"".join(struct.pack("<11sc4xB15x", b"F%d" % index, b"C", 1) for index in range(fields))
        path.with_suffix(".dbf").write_bytes(header + columns + b"\r" + b" " * (1 + fields) * records)

    return make


def geopackage(table: str, *values: object) -> Maker:
    def make(path: Path) -> None:
        database = sqlite3.connect(path)
        database.executescript("""
            CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);
            INSERT INTO gpkg_geometry_columns VALUES ('roads', 'geom', 'LINESTRING', 0);""")
        database.execute(table, values)
        database.commit()
        database.close()

    return make


def rows(count: int, columns: str) -> str:
    return f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT {count}) SELECT {columns} FROM n"


def features(count: int, properties: Callable[[int], dict[str, object]]) -> Maker:
    def make(path: Path) -> None:
        with path.open("w") as file:
            for index in range(count):
                file.write(json.dumps({"type": "Feature", "properties": properties(index), "geometry": LINE}))

    return make


def many_features(path: Path) -> None:
    feature = json.dumps({"type": "Feature", "geometry": LINE})
    path.write_text(feature * 5_000_001)


def pipeline(keys: Callable[[], str]) -> Maker:
    return text(lambda: PIPELINE + keys())


NESTED_WKB: bytes = b"GP\0\x01\0\0\0\0" + b"\x01\x07\0\0\0\x01\0\0\0" * 100_000
SMALL: str = "more than 64 MiB"
WHOLE: str = "more than 1024 MiB"
STREAMED: str = "more than 8192 MiB"
UNPACKED: str = "unpacks to more than"
NESTED: str = "nested more than 32 deep"
PARTS: str = "more than 1000000 nodes, tags or members"
FEATURES: str = "more than 5000000 features"
FIELDS: str = "more than 2000 fields"
CHECK: str = "check p.toml {}"

CASES: list[Case] = [
    Case("size: pipeline", "big.toml", sparse(64 * MIB + 1), SMALL),
    Case("size: turn table", "t.csv", sparse(64 * MIB + 1), SMALL, "network p.toml --set roads.turns={}"),
    Case("size: benchmark file", "a.dat", sparse(64 * MIB + 1), SMALL, "solve {}"),
    Case("size: pipeline from a pipe", "a.toml", endless, SMALL),
    Case("size: GeoJSON from a pipe", "a.geojson", endless, SMALL),
    Case("size: XML from a pipe", "a.osm", endless, SMALL),
    Case("size: GeoJSON", "a.geojson", sparse(GIB + 1), WHOLE),
    Case("size: GPX", "a.gpx", sparse(GIB + 1), WHOLE, CHECK),
    Case("size: logo", "a.png", sparse(GIB + 1), WHOLE, "network p.toml --set export.logo={}"),
    Case("size: shapefile", "a.shp", sparse(GIB + 1), WHOLE),
    *[
        Case(f"size: {end}", f"a.{end}", sparse(8 * GIB + 1), STREAMED)
        for end in ["osm", "pbf", "zip", "gpkg"]
    ],
    Case("unpacked: gzip", "a.osm.gz", packed_xml(b"<a/>" + b" " * MIB, 9000), UNPACKED),
    Case("unpacked: bzip2", "a.osm.bz2", packed_xml(b"<a/>" + b" " * MIB, 9000, bz2.compress), UNPACKED),
    Case("unpacked: zip", "a.zip", archive(lambda: [("a.shp", SHP_HEADER + bytes(500 * MIB))]), UNPACKED),
    Case("unpacked: PBF tags", "a.pbf", pbf(pbf_way(2, 900_000), 1, [b"highway", bytes(MIB)]), UNPACKED),
    Case("unpacked: PBF nodes", "a.pbf", pbf(pbf_way(900_000, 1), 2000, [b"highway", b"road"]), UNPACKED),
    Case(
        "unpacked: GeoPackage rows",
        "a.gpkg",
        geopackage("CREATE VIEW roads AS " + rows(10**5, "NULL AS geom, hex(zeroblob(400000)) AS a")),
        "its rows come to more than",
    ),
    Case(
        "unpacked: GeoPackage value",
        "a.gpkg",
        geopackage("CREATE VIEW roads AS SELECT NULL AS geom, hex(zeroblob(400000000)) AS a"),
        "longer than the file",
    ),
    Case(
        "unpacked: GeoPackage steps",
        "a.gpkg",
        geopackage("CREATE VIEW roads AS " + rows(-1, "NULL AS geom") + " WHERE i < 0"),
        "does not come to an end",
    ),
    Case("one piece of XML", "a.osm", text(lambda: "<osm a='" + "x" * 17 * MIB), "more than 16 MiB"),
    Case("nesting: OpenStreetMap", "a.osm", text(lambda: "<a>" * 10**6), NESTED),
    Case("nesting: GPX", "a.gpx", text(lambda: "<a>" * 10**6), NESTED, CHECK),
    Case(
        "nesting: geometry",
        "a.gpkg",
        geopackage("CREATE TABLE roads AS SELECT ? AS geom", NESTED_WKB),
        NESTED,
    ),
    Case("nesting: --set", "a", sparse(0), "too many parts", "network p.toml --set " + "a." * 9000 + "a=1"),
    Case("nesting: JSON", "a.geojson", text(lambda: '{"coordinates":' + "[" * 10**6), "more than 128 deep"),
    Case("nesting: TOML", "a.toml", text(lambda: "a = " + "[" * 10**6), "nested too deeply"),
    Case(
        "condition: terms", "a.toml", pipeline(lambda: f"roads.drive = '{'a=1 OR ' * 10**6}a=1'"), "500 terms"
    ),
    Case(
        "condition: operators",
        "a.toml",
        pipeline(lambda: f"roads.drive = 'a={'1+' * 500_000}1'"),
        "500 terms",
    ),
    Case("condition: length", "a.toml", pipeline(lambda: f"roads.drive = 'a IN ({'1,' * 10**7}1)'"), "1 MiB"),
    Case(
        "condition: brackets",
        "a.toml",
        pipeline(lambda: f"roads.drive = '{'(' * 999}a'"),
        "nested too deeply",
    ),
    Case(
        "condition: before IN",
        "a.toml",
        pipeline(lambda: f"roads.drive = '{'a' * 500_000} IN ({'1,' * 10**5}1)'"),
        "500 characters",
    ),
    Case("objects: XML", "a.osm.gz", many_nodes_as_xml, "more than 200000000 objects"),
    Case(
        "objects: PBF",
        "a.pbf",
        pbf(dense_nodes(500_000), 401, padding=260_000),
        "more than 200000000 objects",
    ),
    Case("objects: small PBF", "a.pbf", pbf(dense_nodes(900_000), 100), "more than 1000000 objects"),
    Case("parts: XML", "a.osm", text(lambda: "<osm><way id='1'>" + "<nd ref='1'/>" * (10**6 + 1)), PARTS),
    Case("parts: PBF nodes", "a.pbf", pbf(pbf_way(10**6 + 1, 0), 1), PARTS),
    Case("parts: PBF tags", "a.pbf", pbf(pbf_way(2, 10**6), 1, [b"highway", b"road"]), PARTS),
    Case("features: GeoJSON", "a.geojson", many_features, FEATURES),
    Case("features: shapefile", "a.shp", shapefile(5_000_001, 1), FEATURES),
    Case(
        "features: GeoPackage",
        "a.gpkg",
        geopackage("CREATE TABLE roads AS " + rows(5_000_001, "1 AS geom")),
        FEATURES,
    ),
    Case(
        "fields: one GeoJSON feature",
        "a.geojson",
        features(1, lambda _: {str(n): 1 for n in range(10**6)}),
        FIELDS,
    ),
    Case(
        "fields: many GeoJSON features", "a.geojson", features(10**5, lambda index: {str(index): 1}), FIELDS
    ),
    Case("fields: shapefile", "a.shp", shapefile(1, 2001), FIELDS),
    Case(
        "files in a zip",
        "a.zip",
        archive(lambda: ((str(n), b"") for n in range(200_000))),
        "more than 10000 files",
    ),
    Case(
        "trucks",
        "a.geojson",
        features(10**5, lambda index: {"truck": index}),
        "more than 10000 trucks",
        CHECK,
    ),
    Case(
        "scenarios: varied",
        "a.toml",
        pipeline(lambda: "[study.vary]\n" + "".join(f"k{n} = {list(range(40))}\n" for n in range(40))),
        "more than 2000 scenarios",
        "study {}",
    ),
    Case(
        "scenarios: named",
        "a.toml",
        pipeline(lambda: "".join(f"[[study.scenario]]\nname = '{n}'\n" for n in range(10**5))),
        "more than 2000 scenarios",
        "study {}",
    ),
    Case(
        "runs of a cycle",
        "a.toml",
        pipeline(lambda: "operation.shift = '240 h'\nclass = [{ name = 'a', cycle = '1 s' }]"),
        "more than 48 times",
        "run {}",
    ),
]


def attempt(program: str, case: Case) -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "map.geojson").write_text(json.dumps(LINE))
        (folder / "p.toml").write_text(PIPELINE)
        case.make(folder / case.file)
        before = sorted(folder.iterdir())
        caps = ["timeout", str(CAP_SECONDS), "prlimit", f"--as={CAP_BYTES}"]
        result = run([*caps, program, "--threads", "2", *case.arguments.format(case.file).split()], folder)
        is_clear = case.message in result.messages and len(result.messages) < 2000
        passed = result.code == 2 and is_clear and sorted(folder.iterdir()) == before
    verdict = "refused" if passed else f"FAILED with exit code {result.code}: {result.messages[:300]!r}"
    print(f"{case.name:32}{result.seconds:6.2f} s{result.peak_bytes / MIB:6.0f} MiB  {verdict}", flush=True)
    return passed


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    passed = [attempt(program, case) for case in CASES if "".join(sys.argv[2:]) in case.name]
    print(f"{sum(passed)} of {len(passed)} were refused within {CAP_BYTES // MIB} MiB and {CAP_SECONDS} s")
    sys.exit(0 if passed and all(passed) else 1)


if __name__ == "__main__":
    main()
