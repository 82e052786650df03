#!/usr/bin/env python3
"""Times whole plica commands on one large file against pigz, igzip and gzippy, and measures their memory.

  gzip_files.py speed FILE    compress, decompress, and a range near the end
  gzip_files.py memory FILE   peak memory on two threads, for FILE ten times over and for a GiB of zeros

Every result is checked. The work is done in a new folder under --scratch, which should be a tmpfs.
"""
import argparse
import os
import shlex
import shutil
import statistics
from pathlib import Path

from harness import argument_parser, remove, row, run, run_with_memory, workplace

RANGE_BYTES = 64 << 10


def race(title: str, commands: dict[str, str], rounds: int, check: str) -> None:
    """Runs shell commands in turn, Plica's first. `{}` is where they write, and `check` must accept that."""
    for target in ["/dev/null", "out"]:
        seconds = {name: [] for name in commands}
        sizes = {}
        for number in range(rounds):
            for name, command in commands.items():
                remove("out")
                seconds[name].append(run("sh", "-c", command.format(target)))
                if number == 0 and target == "out":
                    run("sh", "-c", check if name == "Plica" else f"{check} || cmp out plain")
                    sizes[name] = os.path.getsize("out")
        ours = statistics.median(seconds.pop("Plica"))
        for name, theirs in seconds.items():
            theirs = statistics.median(theirs)
            size = f"{sizes['Plica'] / sizes[name]:.3f}" if sizes and title.startswith("Compress") else ""
            row(title, "a file" if target == "out" else target, name, f"{ours:.3f}", f"{theirs:.3f}",
                f"{theirs / ours:.2f}×", size)


def speed(arguments: argparse.Namespace) -> None:
    plica, rounds = shlex.quote(arguments.plica), arguments.rounds
    shutil.copy(arguments.file, "plain")
    run("sh", "-c", "gzip -k plain && cp plain.gz indexed.gz && bgzip -@ 2 < plain > blocked.gz")
    run(arguments.plica, "index", "indexed.gz")
    plain_bytes, packed_bytes = os.path.getsize("plain"), os.path.getsize("plain.gz")
    index_bytes = sum(path.stat().st_size for path in Path().glob("indexed.gz.*"))
    print(f"{plain_bytes / 1e6:.1f} MB; {packed_bytes / 1e6:.1f} MB by gzip; its index {index_bytes / 1e6:.2f} MB\n")
    row("Work", "Output", "Peer", "Plica, s", "Peer, s", "Speed", "Size")
    row(*["---"] * 3, *["--:"] * 4)

    compressors = {"Plica": f"{plica} gzip", "pigz": "pigz", "gzippy": "gzippy"}
    race("Compress", {name: f"{tool} -6 -c plain > {{}}" for name, tool in compressors.items()},
         max(1, rounds // 3), "gzip -dc out | cmp - plain")
    decoders = {"Plica": f"{plica} gzip", "igzip": "igzip", "gzippy": "gzippy"}
    for title, template in [("Decompress", "TOOL -dc plain.gz > {}"),
                            ("Decompress a pipe", "cat plain.gz | TOOL -dc > {}"),
                            ("Decompress BGZF", "TOOL -dc blocked.gz > {}")]:
        race(title, {name: template.replace("TOOL", tool) for name, tool in decoders.items()}, rounds, "cmp out plain")

    whole = {"igzip, whole": "igzip -dc plain.gz > {}"}
    race("Decompress, indexed", {"Plica": f"{plica} decompress indexed.gz -o - > {{}}", **whole}, rounds, "cmp out plain")
    offset = max(0, plain_bytes - plain_bytes // 100 - RANGE_BYTES)
    race("64 KiB near the end", {"Plica": f"{plica} decompress indexed.gz --range {offset}:{RANGE_BYTES} > {{}}", **whole},
         rounds, f"tail -c +{offset + 1} plain | head -c {RANGE_BYTES} | cmp -s - out")


def memory(arguments: argparse.Namespace) -> None:
    contents = Path(arguments.file).read_bytes()
    with open("tenfold", "wb") as file:
        file.writelines([contents] * 10)
    with open("zeros", "wb") as file:
        file.truncate(1 << 30)
    row("Input", "Level", "Compress, MiB", "Decompress, MiB", "With an index, MiB")
    row("---", *["--:"] * 4)
    for name in ["tenfold", "zeros"]:
        for level in arguments.levels:
            peaks = [run_with_memory(arguments.plica, "gzip", "-p2", f"-{level}", "-kf", name)[1],
                     run_with_memory(arguments.plica, "gzip", "-p2", "-dc", f"{name}.gz")[1]]
            run(arguments.plica, "index", f"{name}.gz")
            peaks.append(run_with_memory(arguments.plica, "decompress", "-j2", f"{name}.gz", "-o", "out")[1])
            run("cmp", name, "out")
            remove("out", *Path().glob(f"{name}.gz*"))
            row(name, level, *(f"{peak:.0f}" for peak in peaks))


def main() -> None:
    parser = argument_parser(__doc__, 15, "a third as many for compressing")
    parser.add_argument("measurement", choices=["speed", "memory"])
    parser.add_argument("file", type=os.path.abspath)
    parser.add_argument("--levels", default="1269", help="for `memory`, as digits")
    arguments = parser.parse_args()
    tools = {"speed": ["gzip", "pigz", "igzip", "gzippy", "bgzip"], "memory": ["time"]}[arguments.measurement]
    with workplace(arguments, tools):
        {"speed": speed, "memory": memory}[arguments.measurement](arguments)


if __name__ == "__main__":
    main()
