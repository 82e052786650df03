"""What the benchmarks of whole commands share."""
import argparse
import contextlib
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run(*command, max_open_files=None):
    """Runs a command that must succeed, and returns its seconds."""
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (max_open_files, max_open_files))

    start = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True, stdin=subprocess.DEVNULL,
                   stdout=subprocess.DEVNULL, preexec_fn=limit if max_open_files else None)
    return time.perf_counter() - start


def run_with_memory(*command, **options):
    """Seconds and peak resident MiB. GNU time measures it, since a child of Python inherits Python's peak."""
    seconds = run("time", "--format=%M", "--output=peak", *command, **options)
    return seconds, int(Path("peak").read_text()) / 1024


def remove(*paths):
    for path in map(Path, paths):
        if path.is_dir():
            run("chmod", "-R", "u+rwx", path)
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def argument_parser(description: str, rounds: int, rounds_help: str) -> argparse.ArgumentParser:
    def positive(text: str) -> int:
        if int(text) < 1:
            raise argparse.ArgumentTypeError("must be at least 1")
        return int(text)

    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--plica", type=os.path.abspath, default=str(Path(__file__).parent.parent / "target/release/plica"))
    parser.add_argument("--scratch", default="/dev/shm")
    parser.add_argument("--rounds", type=positive, default=rounds, help=rounds_help)
    return parser


@contextlib.contextmanager
def workplace(arguments: argparse.Namespace, tools: list[str]):
    """Checks that the tools are there, and works in a new folder."""
    if missing := [tool for tool in [arguments.plica, *tools] if not shutil.which(tool)]:
        sys.exit("not found: " + ", ".join(missing))
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        os.chdir(scratch)
        yield
