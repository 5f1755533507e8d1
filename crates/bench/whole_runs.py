"""Times whole `hushsum` commands, each beside its baseline in the same run.

Usage: python3 crates/bench/whole_runs.py HUSHSUM [clear SWISS.csv | keepers SWISS.csv | scale | losses | plan]
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

PRIVATE = ["--range", "0..5", "--epsilon", "1"]


@dataclass
class Run:
    seconds: float
    processor_seconds: float
    megabytes: float
    rows: list[dict[str, str]]


def run(*command: str | Path) -> Run:
    """Runs a command that must succeed, and reads its output as CSV."""
    with tempfile.TemporaryFile("w+") as out:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status != 0:
            sys.exit(f"failed: {command}")
        out.seek(0)
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, list(csv.DictReader(out)))


def made_up(path: Path, members: int, rounds: int) -> Path:
    """Writes a long table of made-up readings."""
    with path.open("w") as out:
        out.write("member,round,value\n")
        for member in range(members):
            out.writelines(f"m{member},{at},{(member * 37 + at * 11) % 500 / 100}\n" for at in range(rounds))
    return path


def sum_in_clear(path: str) -> list[Decimal]:
    """The baseline: each column's sum of readings clamped to 0..5, with `csv` and `Decimal`."""
    low, high = Decimal(0), Decimal(5)
    with open(path, newline="") as file:
        rows = csv.reader(file)
        sums = [low] * (len(next(rows)) - 1)
        for row in rows:
            sums = [total + min(max(Decimal(cell), low), high) for total, cell in zip(sums, row[1:], strict=True)]
    return sums


def clear(hushsum: str, swiss: str) -> None:
    """The private run, with its start-up, against the loop in the clear without Python's."""
    ours, theirs, errors = [], [], []
    for seed in range(11):
        private = run(hushsum, "simulate", swiss, *PRIVATE, "--seed", str(seed))
        ours.append(private.seconds)
        errors += [{name: float(row[name]) for name in ("value", "low", "high", "true_value")} for row in private.rows]
        began = time.perf_counter()
        sum_in_clear(swiss)
        theirs.append(time.perf_counter() - began)
    error = statistics.mean(abs(row["value"] - row["true_value"]) for row in errors)
    covered = statistics.mean(row["low"] <= row["true_value"] <= row["high"] for row in errors)
    print(f"private {statistics.median(ours):.3f} s, Python in the clear {statistics.median(theirs):.3f} s")
    print(f"mean error {error:.2f}, covered {covered:.1%}")


def keepers(hushsum: str, swiss: str) -> None:
    """Two keepers and a tenth of the reports lost, against a dealer. One round shows what enrolling takes."""
    fleet = ["--scheme", "rlwe", "--keepers", "2", "--noise-from", "members", "--dropout", "10%"]
    cases = {"dealer": [], "keepers": fleet, "keepers, one round": [*fleet, "--rounds", "1"]}
    turns = [[run(hushsum, "simulate", swiss, *PRIVATE, *more) for more in cases.values()] for _ in range(7)]
    for name, runs in zip(cases, zip(*turns, strict=True), strict=True):
        seconds = statistics.median(done.seconds for done in runs)
        processor = statistics.median(done.processor_seconds for done in runs)
        print(f"{name}: {seconds:.2f} s, and {processor:.2f} s of processor time")


def scale(hushsum: str, folder: Path) -> None:
    """Ten times the members, and ten times the rounds."""
    for members, rounds in [(100_000, 1), (1_000_000, 1), (500, 1_000), (500, 10_000)]:
        done = run(hushsum, "simulate", made_up(folder / "t.csv", members, rounds), *PRIVATE)
        print(f"{members} members, {len(done.rows)} rounds: {done.seconds:.2f} s, {done.megabytes:.0f} MB")


def losses(hushsum: str, folder: Path) -> None:
    """A different tenth of the members is missing in each round."""
    options = ["--range", "0..5", "--mechanism", "none", "--keepers", "2", "--quorum", "85%", "--dropout", "10%"]
    options += ["--scheme", "rlwe"]
    done = run(hushsum, "simulate", made_up(folder / "t.csv", 100_000, 10), *options)
    right = sum(row["value"] == row["true_value"] for row in done.rows)
    print(f"100000 members: {right} of 10 rounds open and right, {done.seconds:.0f} s, {done.megabytes:.0f} MB")


def plan(hushsum: str) -> None:
    """A year of quarter hours for a million members."""
    year = ["plan", "--members", "1000000", "--rounds", "35040", "--range", "0..5"]
    for statistic in (["sum"], ["variance", "--precision", "0.01"], ["histogram", "--buckets", "1,2,3"]):
        for budget in ("--epsilon", "--total-epsilon", "--target-error"):
            done = run(hushsum, *year, budget, "1", "--statistic", *statistic)
            print(f"{statistic[0]} {budget}: {done.seconds:.3f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        match sys.argv[1:]:
            case [hushsum, "clear", swiss]:
                clear(hushsum, swiss)
            case [hushsum, "keepers", swiss]:
                keepers(hushsum, swiss)
            case [hushsum, "scale"]:
                scale(hushsum, Path(folder))
            case [hushsum, "losses"]:
                losses(hushsum, Path(folder))
            case [hushsum, "plan"]:
                plan(hushsum)
            case _:
                sys.exit(__doc__)


if __name__ == "__main__":
    main()
