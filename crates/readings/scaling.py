"""Times `hushsum read` and `simulate` on a table, and on ten times as much.

Usage: python3 scaling.py HUSHSUM TABLE.csv, where the table has a row per member, with readings from 0 to 5.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

TURNS = 3


def wide(rows: list[list[str]], members: int, rounds: int) -> Iterator[list[str]]:
    """The table with its members and its rounds repeated so many times."""
    yield ["member"] + [f"V{n + 1}" for n in range((len(rows[0]) - 1) * rounds)]
    for copy in range(members):
        for name, *cells in rows:
            yield [f"{name}-{copy}", *(cells * rounds)]


def long(rows: list[list[str]], members: int) -> Iterator[list[str]]:
    """The table with a row per reading, at made-up times."""
    start = datetime(2024, 1, 1, tzinfo=UTC)
    times = [f"{start + timedelta(minutes=15 * n):%Y-%m-%d %H:%M}" for n in range(len(rows[0]) - 1)]
    yield ["member", "time", "kWh"]
    for copy in range(members):
        for name, *cells in rows:
            yield from ([f"{name}-{copy}", stamp, cell] for stamp, cell in zip(times, cells))


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds on the wall clock, and the peak memory in MB."""
    begun = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - begun, usage.ru_maxrss * 1024 / 1e6


def report(hushsum: str, case: str, rows: Iterable[list[str]]) -> None:
    """Prints each command's median turn."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        with path.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
        for command in (["read"], ["simulate", "--range", "0..5", "--epsilon", "1"]):
            seconds, memory = sorted(measure([hushsum, *command, str(path)]) for _ in range(TURNS))[TURNS // 2]
            print(f"{case},{command[0]},{path.stat().st_size / 1e6:.1f},{seconds:.3f},{memory:.0f}", flush=True)


def main() -> None:
    hushsum, table = sys.argv[1:]
    # A child's peak memory is at least its parent's, so equal cells share their text.
    with open(table, newline="") as file:
        rows = [[sys.intern(cell) for cell in row] for row in csv.reader(file)][1:]
    print("case,command,file_mb,seconds,memory_mb")
    report(hushsum, "as it is", wide(rows, 1, 1))
    report(hushsum, "10 x members", wide(rows, 10, 1))
    report(hushsum, "10 x rounds", wide(rows, 1, 10))
    report(hushsum, "a row per reading", long(rows, 1))
    report(hushsum, "10 x members and a row per reading", long(rows, 10))


if __name__ == "__main__":
    main()
