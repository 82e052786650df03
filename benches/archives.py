#!/usr/bin/env python3
"""Times whole plica commands against other archivers, and measures how they scale.

  archives.py speed TREE   create and extract, against zip, ripunzip, and tar with pigz and igzip
  archives.py memory       peak memory for one entry of 5 GiB
  archives.py entries      a million entries against 100,000, with at most 256 open files

Every result is checked. The work is done in a new folder under --scratch, which should be a tmpfs.
"""
import os
import random
import shutil
import statistics
from pathlib import Path

from harness import argument_parser, remove, row, run, run_with_memory, workplace

BLOCK_BYTES = 1 << 20


def empty_folder(path):
    remove(path)
    Path(path).mkdir()


def speed(arguments):
    plica = arguments.plica
    shutil.copytree(arguments.tree, "tree", symlinks=True)
    files = [path for path in Path("tree").rglob("*") if path.is_file() and not path.is_symlink()]
    print(f"{len(files)} files, {sum(path.stat().st_size for path in files) / 1e6:.1f} MB\n")

    def compare_trees():
        run("diff", "-r", "--no-dereference", "tree", "out/tree")

    def creation(name, ours, theirs, unpack):
        def check(is_ours):
            empty_folder("out")
            run(*unpack, name)
            compare_trees()
            if not is_ours:
                shutil.copy(name, "peer-" + name)
            return os.path.getsize(name)
        return (ours, theirs), lambda: remove(name), check

    def extraction(ours, theirs):
        return (ours, theirs), lambda: empty_folder("out"), lambda is_ours: compare_trees()

    # Both sides extract the peer's archive.
    works = {
        "Create ZIP | zip -6": creation(
            "a.zip", [plica, "create", "a.zip", "tree"], ["zip", "-6qry", "a.zip", "tree"], ["unzip", "-qd", "out"]),
        "Extract ZIP | ripunzip": extraction(
            [plica, "extract", "peer-a.zip", "-C", "out"], ["ripunzip", "unzip-file", "-qd", "out", "peer-a.zip"]),
        "Create tar.gz | tar -I pigz": creation(
            "a.tgz", [plica, "create", "a.tgz", "tree"], ["tar", "-I", "pigz", "-cf", "a.tgz", "tree"],
            ["tar", "-C", "out", "-xzf"]),
        "Extract tar.gz | tar -I igzip": extraction(
            [plica, "extract", "peer-a.tgz", "-C", "out"], ["tar", "-I", "igzip", "-xf", "peer-a.tgz", "-C", "out"]),
    }
    row("Work", "Peer", "Plica, s", "Peer, s", "Speed", "Of the best runs", "Size")
    row("---", "---", *["--:"] * 5)
    for title, (commands, prepare, check) in works.items():
        seconds, sizes = ([], []), []
        for number in range(arguments.rounds * (1 if title.startswith("Create") else 5)):
            for side, command in enumerate(commands):
                prepare()
                seconds[side].append(run(*command))
                if number == 0:
                    sizes.append(check(side == 0))
        ours, theirs = map(statistics.median, seconds)
        row(title, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.2f}×",
            f"{min(seconds[1]) / min(seconds[0]):.2f}×", f"{sizes[0] / sizes[1]:.3f}" if sizes[0] else "")


def memory(arguments):
    # Noise fills the encoder's buffers most, text its tables, and zeros the decoder's output.
    generator = random.Random(1)
    words = [generator.randbytes(generator.randint(1, 5)).hex().encode() for _ in range(5000)]
    blocks = [generator.randbytes(BLOCK_BYTES), b" ".join(generator.choices(words, k=BLOCK_BYTES))[:BLOCK_BYTES]]
    with open("large", "wb") as file:
        for number in range(512):
            file.seek((number // 64 * 640 + number % 64) * BLOCK_BYTES)
            file.write(blocks[number // 64 % 2])
        file.truncate(5 << 30)
    row("5 GiB, two threads", "Create, s", "MiB", "Extract, s", "MiB")
    row("---", *["--:"] * 4)
    for name in ["large.zip", "large.tar.gz"]:
        figures = run_with_memory(arguments.plica, "create", "-j2", name, "large")
        figures += run_with_memory(arguments.plica, "extract", "-j2", name, "-C", "out")
        run("cmp", "large", "out/large")
        remove(name, "out")
        row(name.removeprefix("large."), *(f"{figure:.1f}" for figure in figures))


def entries(arguments):
    row("Entries", "Format", "Create, s", "MiB", "List, s", "MiB", "Extract, s", "MiB")
    row("--:", "---", *["--:"] * 6)
    made = 0
    for count in [100_000, 1_000_000]:
        for number in range(made, count):
            folder = f"tree/{number // 100_000}/{number // 1000}"
            if number % 1000 == 0:
                os.makedirs(folder)
            Path(folder, f"{number}.txt").write_text(f"This is file number {number}.\n")
        made = count
        for name in ["a.zip", "a.tar.gz"]:
            rounds = []
            for _ in range(arguments.rounds):
                remove(name, "out")
                commands = [["create", name, "tree"], ["list", name], ["extract", name, "-C", "out"]]
                rounds.append([run_with_memory(arguments.plica, *words, max_open_files=256) for words in commands])
            run("diff", "-r", "tree", "out/tree")
            remove(name, "out")
            row(f"{count:,}", name.removeprefix("a."), *(f"{s:.2f} | {mib:.0f}" for s, mib in map(min, zip(*rounds))))


def main():
    parser = argument_parser(__doc__, 3, "five times as many for the extractions of `speed`")
    parser.add_argument("measurement", choices=["speed", "memory", "entries"])
    parser.add_argument("tree", nargs="?", type=os.path.abspath)
    arguments = parser.parse_args()
    if (arguments.measurement == "speed") != (arguments.tree is not None):
        parser.error("`speed`, and nothing else, takes a TREE")
    tools = {"speed": ["zip", "unzip", "ripunzip", "tar", "pigz", "igzip"]}.get(arguments.measurement, ["time"])
    with workplace(arguments, tools):
        {"speed": speed, "memory": memory, "entries": entries}[arguments.measurement](arguments)


if __name__ == "__main__":
    main()
