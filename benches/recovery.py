#!/usr/bin/env python3
"""Measures `plica protect` and `plica repair`, beside par2.

  recovery.py speed FILE   protecting FILE at 7% redundancy
  recovery.py memory       peak memory for 3 GB, at the least, the default and the most redundancy
  recovery.py survival     how often 30 MB come back after seeded random damage

Every repaired file is compared with the original. The work is done in a new folder under --scratch, which should be a tmpfs.
"""
import argparse
import os
import random
import shutil
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

from harness import argument_parser, remove, row, run, run_with_memory, workplace

SURVIVAL_BYTES = 30_000_000
MEMORY_BYTES = 3_000_000_000
PAGE_BYTES = 4096
PAR2_CREATE = ["par2", "create", "-qq", "-r7", "-n1"]

Damage = Callable[[bytearray, int, random.Random], None]


def remove_recovery_files() -> None:
    remove(*Path().glob("file.*"))


def recovery_percent() -> str:
    return f"{sum(path.stat().st_size for path in Path().glob('file.*')) / os.path.getsize('file'):.2%}"


def speed(arguments: argparse.Namespace) -> None:
    shutil.copy(arguments.file, "file")
    commands = {
        "plica protect": [arguments.plica, "protect", "file"],
        "par2, its default 2,000 blocks": [*PAR2_CREATE, "file"],
        "par2, 100 blocks": [*PAR2_CREATE, "-b100", "file"],
    }
    seconds, costs = {name: [] for name in commands}, {}
    for _ in range(arguments.rounds):
        for name, command in commands.items():
            seconds[name].append(run(*command))
            costs[name] = recovery_percent()
            remove_recovery_files()
    row("Command", "Seconds", "Times Plica's", "Cost")
    row("---", *["--:"] * 3)
    ours = statistics.median(seconds["plica protect"])
    for name, times in seconds.items():
        row(name, f"{statistics.median(times):.3f}", f"{statistics.median(times) / ours:.1f}", costs[name])


def memory(arguments: argparse.Namespace) -> None:
    run("sh", "-c", f"head -c {MEMORY_BYTES} /dev/urandom > file && cksum file > sum")
    row("Redundancy", "Protect", "Repair", "Refuse another file")
    row(*["--:"] * 4)
    for percent in [1, 7, 100]:
        protecting = run_with_memory(arguments.plica, "protect", "file", "--redundancy", percent)
        with open("file", "r+b") as file:
            file.seek(MEMORY_BYTES // 3)
            file.write(bytes(MEMORY_BYTES // 1000 * min(percent * 9, 400)))
        repairing = run_with_memory(arguments.plica, "repair", "file", "--discard-damaged")
        run("sh", "-c", "cksum file | cmp - sum")
        # Every sector is then a suspect. Zeros would count as damage, which 100% mends.
        run("sh", "-c", f"mv file.rec other.rec && head -c {MEMORY_BYTES} /dev/urandom > other")
        refusing = run_with_memory("sh", "-c", '! "$0" repair other 2>/dev/null', arguments.plica)
        remove("other", "other.rec")
        row(f"{percent}%", *(f"{seconds:.1f} s, {mib:.0f} MiB" for seconds, mib in [protecting, repairing, refusing]))


def flip_bits(data: bytearray, count: int, chance: random.Random) -> None:
    for place in chance.sample(range(len(data) * 8), count):
        data[place // 8] ^= 1 << place % 8


def overwrite(piece_bytes: int) -> Damage:
    def damage(data: bytearray, count: int, chance: random.Random) -> None:
        for index in chance.sample(range(len(data) // piece_bytes), count):
            data[index * piece_bytes:(index + 1) * piece_bytes] = chance.randbytes(piece_bytes)
    return damage


def survives(original: bytes, damage: Damage, count: int, seed: int, repair: list[str]) -> bool:
    damaged = bytearray(original)
    damage(damaged, count, random.Random(seed))
    Path("file").write_bytes(damaged)
    status = subprocess.run(repair, capture_output=True, check=False).returncode
    if Path("file").read_bytes() != (damaged if status else original):
        raise SystemExit(f"{repair[0]} left a wrong file, with status {status}, for seed {seed}")
    return status == 0


def survival(arguments: argparse.Namespace) -> None:
    original = random.Random(0).randbytes(SURVIVAL_BYTES)
    Path("file").write_bytes(original)
    run(arguments.plica, "protect", "file")
    print(f"Plica, at a cost of {recovery_percent()}; {arguments.rounds} trials each\n")
    kinds = [
        ("Flipped bits", flip_bits, [20_000, 30_000, 40_000]),
        ("Overwritten bytes", overwrite(1), [3000, 6000, 9000]),
        ("Overwritten sectors of 512 bytes", overwrite(512), [100, 200, 400]),
        ("Overwritten pages of 4 KiB", overwrite(PAGE_BYTES), [25, 75, 125]),
        ("Overwritten runs of 256 KiB", overwrite(256 << 10), [3, 5, 7]),
    ]
    repair = [arguments.plica, "repair", "file", "--discard-damaged"]
    for title, damage, counts in kinds:
        trials = range(arguments.rounds)
        rates = [statistics.mean(survives(original, damage, count, seed, repair) for seed in trials) for count in counts]
        row(title, *(f"{count:,}: {rate:.0%}" for count, rate in zip(counts, rates)))

    remove_recovery_files()
    Path("file").write_bytes(original)
    run(*PAR2_CREATE, "-s16384", "file")
    print(f"\npar2 with blocks of 16 KiB, at a cost of {recovery_percent()}; one trial each\n")
    kinds = [
        ("Flipped bits", flip_bits, [125, 150]),
        ("Overwritten pages of 4 KiB", overwrite(PAGE_BYTES), [125, 150]),
        ("Overwritten runs of 256 KiB", overwrite(256 << 10), [7, 8, 9]),
    ]
    repair = ["par2", "repair", "-qq", "file.par2"]
    for title, damage, counts in kinds:
        row(title, *(f"{count}: {'back' if survives(original, damage, count, 0, repair) else 'lost'}" for count in counts))


def main() -> None:
    parser = argument_parser(__doc__, 5, "timed runs of each command, or trials of each kind of damage")
    parser.add_argument("measurement", choices=["speed", "memory", "survival"])
    parser.add_argument("file", type=os.path.abspath, nargs="?")
    arguments = parser.parse_args()
    if (arguments.measurement == "speed") != bool(arguments.file):
        parser.error("speed takes a FILE, and the others none")
    with workplace(arguments, ["time" if arguments.measurement == "memory" else "par2"]):
        {"speed": speed, "memory": memory, "survival": survival}[arguments.measurement](arguments)


if __name__ == "__main__":
    main()
