#!/usr/bin/env python3
"""Builds the two wide sets of benchmark data: one file for each kind, of at most 2 MiB.

Usage: wide_set.py FOLDER

It writes FOLDER/tuning and FOLDER/held-out. Real files come from Debian 12 packages, which `apt-get download` fetches
into FOLDER/packages. The kinds that no package has are generated from fixed seeds.
"""

import array
import base64
import csv
import gzip
import json
import math
import random
import sqlite3
import struct
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path

FILE_BYTES = 2 << 20
# So that one large file or picture does not make up a whole kind.
PART_BYTES = 512 << 10


class Packages:
    """Debian packages, each unpacked when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def archive(self, name: str) -> Path:
        if not any(self.folder.glob(f"{name}_*.deb")):
            subprocess.run(["apt-get", "download", "-qq", name], cwd=self.folder, check=True)
        return next(self.folder.glob(f"{name}_*.deb"))

    def paths(self, name: str, pattern: str) -> list[Path]:
        root = self.folder / name
        if not root.exists():
            subprocess.run(["dpkg-deb", "-x", self.archive(name), root], check=True)
        found = sorted(path for path in root.rglob(pattern) if path.is_file() and not path.is_symlink())
        if not found:
            sys.exit(f"{name} has no {pattern}")
        return found

    def file(self, name: str, pattern: str) -> bytes:
        path = self.paths(name, pattern)[0]
        return gzip.decompress(path.read_bytes()) if path.suffix in (".gz", ".dz") else path.read_bytes()

    def files(self, name: str, pattern: str) -> bytes:
        return joined(path.read_bytes()[:PART_BYTES] for path in self.paths(name, pattern))

    def picture_rows(self, name: str, *patterns: str) -> bytes:
        """The filtered rows of the PNG files in true colour, the largest pictures first, each from its middle."""
        rows = [png_rows(path.read_bytes()) for pattern in patterns for path in self.paths(name, pattern)]
        rows.sort(key=len, reverse=True)
        return joined(picture[max(0, len(picture) - PART_BYTES) // 2 :][:PART_BYTES] for picture in rows)


def joined(parts: Iterable[bytes]) -> bytes:
    data = bytearray()
    for part in parts:
        data += part
        if len(data) >= FILE_BYTES:
            break
    return bytes(data)


def png_rows(png: bytes) -> bytes:
    data, position = bytearray(), 8
    while png[25:26] in (b"\2", b"\6") and position < len(png):
        length, kind = struct.unpack_from(">I4s", png, position)
        if kind == b"IDAT":
            data += png[position + 8 : position + 8 + length]
        position += length + 12
    return zlib.decompress(data) if data else b""


def made_up_words(chance: random.Random, count: int) -> list[str]:
    syllables = [first + second for first in "bcdfghklmnprstvw" for second in ("a", "e", "i", "o", "u", "er", "an")]
    return ["".join(chance.choices(syllables, k=chance.randint(2, 4))) for _ in range(count)]


def popular(chance: random.Random, items: list[str]) -> str:
    return items[int(len(items) ** chance.random()) - 1]


def log_lines(seed: int, is_web: bool) -> Iterator[bytes]:
    chance = random.Random(seed)
    words = made_up_words(chance, 900)
    hosts = [".".join(str(chance.randrange(1, 255)) for _ in range(4)) for _ in range(3000)]
    agents = [f"Mozilla/5.0 (X11; Linux x86_64) {word.title()}/{chance.randrange(90, 130)}.0" for word in words[:25]]
    texts = [" ".join(chance.choices(words, k=chance.randint(3, 9))) for _ in range(120)]
    milliseconds = 0
    while True:
        milliseconds += int(chance.expovariate(0.01))
        time = f"{milliseconds // 3_600_000:02}:{milliseconds // 60_000 % 60:02}:{milliseconds // 1000 % 60:02}"
        host, path = popular(chance, hosts), f"/{popular(chance, words[:20])}/{popular(chance, words)}"
        if is_web:
            status = popular(chance, ["200"] * 6 + ["304", "404", "302", "500"])
            request = f'"GET {path}?id={chance.randrange(100_000)} HTTP/1.1" {status} {chance.randrange(90_000)}'
            yield f'{host} - - [03/Mar/2025:{time} +0000] {request} "-" "{popular(chance, agents)}"\n'.encode()
        else:
            level = popular(chance, ["INFO"] * 4 + ["DEBUG", "WARN", "ERROR"])
            fields = f"peer={host} trace={chance.getrandbits(64):016x} took={chance.randrange(900)}ms"
            yield f"2025-03-03T{time}.{milliseconds % 1000:03}Z {level} {path} {popular(chance, texts)} {fields}\n".encode()


def api_records(seed: int, indent: int | None) -> Iterator[bytes]:
    """Objects that differ in a few short values, as a web API returns them."""
    chance = random.Random(seed)
    words = made_up_words(chance, 400)
    for number in range(10_000_000, sys.maxsize, 7):
        owner = popular(chance, words)
        links = {f"{word}_url": f"https://api.example.com/users/{owner}/{word}" for word in words[:9]}
        flags = {word: chance.random() < 0.1 for word in words[9:20]}
        record = {"id": number, "title": " ".join(chance.choices(words, k=3)), "owner": links, "note": None, **flags}
        yield json.dumps(record, indent=indent).encode() + b",\n"


def number_records(seed: int, decimals: int) -> Iterator[bytes]:
    chance = random.Random(seed)
    east, north = chance.uniform(-120, 120), chance.uniform(-60, 60)
    for second in range(1_740_000_000, sys.maxsize, 15):
        points = []
        for _ in range(chance.randint(2, 12)):
            east, north = east + chance.gauss(0, 0.01), north + chance.gauss(0, 0.01)
            points.append([round(east, decimals), round(north, decimals)])
        yield json.dumps({"time": second, "value": round(chance.gauss(50, 9), 2), "points": points}).encode() + b"\n"


def rounded_floats(seed: int, mean: float, decimals: int) -> bytes:
    chance = random.Random(seed)
    values = (mean + 12 * math.sin(index / 90) + chance.gauss(0, 0.5) for index in range(FILE_BYTES // 4))
    return array.array("f", (round(value, decimals) for value in values)).tobytes()


def database(table: bytes) -> bytes:
    rows = [row[:3] for row in csv.reader(table.decode().splitlines()) if len(row) == 3 and row[0].isdigit()]
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table ranges (first integer, last integer, country text)")
        connection.execute("create index by_country on ranges (country, first)")
        connection.executemany("insert into ranges values (?, ?, ?)", rows[:70_000])
        connection.commit()
        return connection.serialize()


def kinds(debian: Packages) -> dict[str, Callable[[], tuple[bytes, bytes]]]:
    """For each kind, the data to tune on and the data that is held out."""
    file, files, rows = debian.file, debian.files, debian.picture_rows
    return {
        "base64": lambda: (
            base64.encodebytes(debian.archive("gdb").read_bytes()),
            base64.b64encode(files("kicad-doc-en", "*.png")),
        ),
        "database": lambda: (file("proj-data", "proj.db")[2 << 20 :], database(file("tor-geoipdb", "geoip"))),
        "floats": lambda: (file("proj-data", "egm96_15.gtx"), file("python3-skimage", "camera_wiener.npy")),
        "floats-rounded": lambda: (rounded_floats(1, 1000, 2), rounded_floats(2, 285, 1)),
        "html": lambda: (files("postgresql-doc-15", "*.html"), files("python3.11-doc", "library/*.html")),
        "json-api": lambda: (joined(api_records(1, None)), joined(api_records(2, 2))),
        "json-documents": lambda: (
            file("node-mdn-browser-compat-data", "data.json"),
            file("python3-botocore", "2016-11-15/service-2.json"),
        ),
        "json-numbers": lambda: (joined(number_records(1, 6)), joined(number_records(2, 4))),
        "logs": lambda: (joined(log_lines(1, is_web=True)), joined(log_lines(2, is_web=False))),
        "machine-code": lambda: (file("postgresql-15", "postgres")[1 << 20 :], file("gdb", "bin/gdb")[2 << 20 :]),
        "photo-rows": lambda: (
            rows("python3-skimage", "astronaut.png", "coffee.png", "motorcycle_left.png"),
            rows("python3-skimage", "chelsea.png", "ihc.png", "motorcycle_right.png"),
        ),
        "reads": lambda: (file("unicycler-data", "short_reads_1.fastq.gz"), file("seqkit-examples", "pcs109_5k.fq.gz")),
        "screenshot-rows": lambda: (rows("wireshark-doc", "*.png"), rows("kicad-doc-en", "*.png")),
        "sources-c": lambda: (files("golang-1.19-src", "net/*.go"), files("libstdc++-12-dev", "bits/*.h")),
        "sources-python": lambda: (files("libpython3.11-stdlib", "*.py"), files("python3-django", "*.py")),
        "tables": lambda: (file("ieee-data", "oui.csv"), file("tor-geoipdb", "geoip")),
        "text": lambda: (file("dict-gcide", "gcide.dict.dz"), files("perl-doc", "*.pod")),
        "xml": lambda: (file("shared-mime-info", "freedesktop.org.xml"), file("libgirepository1.0-dev", "Gio-2.0.gir")),
    }


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    for kind, make in kinds(Packages(folder / "packages")).items():
        for name, data in zip(("tuning", "held-out"), make(), strict=True):
            (folder / name).mkdir(exist_ok=True)
            (folder / name / kind).write_bytes(data[:FILE_BYTES])


if __name__ == "__main__":
    main()
