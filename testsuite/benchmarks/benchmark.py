"""Prints time, peak memory and counts of work for generated programs of growing size, beside `gcc -O0 -c`."""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from shapes import SHAPES, write_program

RELEASE_BINARY = Path(__file__).resolve().parents[2] / "target/release/bitan"
COUNTS = {"work": "work", "transfers": "transfers", "joins": "joins", "rounds": "fixpoint rounds", "hits": "cache hits"}
COLUMNS = ["shape", "lines", "wall s", "cpu s", "MB", "gcc wall s", "gcc cpu s", *COUNTS, "missed", "false", "growth"]


class Failed(Exception):
    """A program that is measured did not do its job."""


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float


def measure(command: list[str], folder: Path, good_exits: tuple[int, ...]) -> Cost:
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in good_exits:
            errors.seek(0)
            raise Failed(f"{command[0]} exited with {process.returncode}:\n{errors.read().decode(errors='replace')}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def compile_all(files: list[str], folder: Path, jobs: int) -> Cost:
    """One compiler for each file and `jobs` at a time, as `make -j` runs them."""
    started = time.perf_counter()
    with ThreadPoolExecutor(jobs) as pool:
        costs = list(pool.map(lambda file: measure(["gcc", "-O0", "-c", file], folder, (0,)), files))
    return Cost(time.perf_counter() - started, sum(cost.cpu for cost in costs), max(cost.megabytes for cost in costs))


def marked_lines(files: list[str], folder: Path) -> set[tuple[str, int]]:
    lines = ((file, *line) for file in files for line in enumerate((folder / file).read_text().splitlines(), 1))
    return {(file, number) for file, number, text in lines if "// ALARM" in text}


def print_row(cells: list[str]) -> None:
    print(" ".join(f"{cell:>{max(len(title), 9)}}" for cell, title in zip(cells, COLUMNS, strict=True)), flush=True)


def run_one(options: argparse.Namespace, shape: str, lines: int, folder: Path, smaller: Cost | None) -> Cost:
    folder.mkdir(parents=True)
    write_program(shape, lines, folder, options.seed)
    files = sorted(path.name for path in folder.glob("*.c"))
    check = ["check", "--no-config", "--stats", "--format", "json", "-o", "report.json", f"-j{options.jobs}"]
    cost = measure([str(options.bitan.resolve()), *check, *shlex.split(options.options), *files], folder, (0, 1))
    report = json.loads((folder / "report.json").read_text())
    found, marked = {(alarm["file"], alarm["line"]) for alarm in report["alarms"]}, marked_lines(files, folder)
    gcc = None if options.no_gcc else compile_all(files, folder, options.jobs)
    print_row(
        [shape, str(lines), f"{cost.wall:.2f}", f"{cost.cpu:.2f}", f"{cost.megabytes:.0f}"]
        + ([f"{gcc.wall:.2f}", f"{gcc.cpu:.2f}"] if gcc else ["-", "-"])
        + [str(report["stats"][name]) for name in COUNTS.values()]
        + [str(len(marked - found)), str(len(found - marked))]
        + [f"{cost.cpu / smaller.cpu:.1f}x cpu, {cost.megabytes / smaller.megabytes:.1f}x MB" if smaller else "-"]
    )
    if marked - found:
        raise Failed(f"no alarm at {sorted(marked - found)}")
    return cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--lines", nargs="+", type=int, default=[10_000, 100_000])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-j", "--jobs", type=int, default=len(os.sched_getaffinity(0)), help="for bitan and for gcc")
    parser.add_argument("--bitan", type=Path, default=RELEASE_BINARY, help="the binary to measure")
    parser.add_argument("--options", default="", help="for `bitan check`, as in --options='--effort quick'")
    parser.add_argument("--no-gcc", action="store_true", help="do not measure gcc")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the programs here and leave them")
    options = parser.parse_args()
    print_row(COLUMNS)
    try:
        for shape in options.shapes:
            smaller = None
            for lines in options.lines:
                with tempfile.TemporaryDirectory() as scratch:
                    folder = (options.keep or Path(scratch)) / f"{shape}-{lines}"
                    smaller = run_one(options, shape, lines, folder, smaller)
    except (Failed, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0
