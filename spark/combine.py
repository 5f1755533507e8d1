"""Adds up stored reports on an Apache Spark cluster, without opening them.

    spark-submit combine.py --key intake.key -o total.partial PATH...
    hushsum aggregate --key aggregator.key total.partial

With keepers, the output stands in for the reports in `hushsum close` too.

Exit status: 0 done, 1 refused, 2 wrong usage, 3 some input was left out (the rest is written).
"""

import argparse
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyspark import RDD, SparkConf, SparkContext, SparkFiles, StorageLevel

# How each starts. See docs/reference/formats.md.
KEY, REPORT, PARTIAL = b"\xb5HUSHSUM", b"\xb5hR\x01", b"\xb5hP\x01"
CHECKED = b'\n[scheme]\nname = "pads"\n'  # In the cohort, which an intake key holds.
HEADER, HEADER_LEN = "<4s8xI4xI", 24  # A report's start, its member, and the length of its body.
LONGEST_RUN = 256
FAN_IN = 8
INCOMPLETE = 3

Piece = tuple[str, bytes, str]  # Where some messages come from, their bytes, and what was left out.


def partition_of(member: int, partitions: int) -> int:
    """Neighbours stay together, because a partial sum lists its members as runs.

    Runs start at one member and double as the numbers do, so a cohort of any size is spread evenly.
    """
    run = min(1 << (member // (8 * partitions)).bit_length(), LONGEST_RUN)
    return member // run % partitions


def split(name: str, data: bytes, partitions: int) -> Iterator[tuple[int, Piece]]:
    """Sorts a file's reports by member. Whatever else it holds is left for `combine` to judge."""
    parts: defaultdict[int, bytearray] = defaultdict(bytearray)
    at = 0
    while at < len(data) and not data.startswith(KEY):
        start, member, body = struct.unpack(HEADER, data[at : at + HEADER_LEN].ljust(HEADER_LEN))
        end = at + HEADER_LEN + body
        if start not in (REPORT, PARTIAL) or not (
            end == len(data) or data.startswith((REPORT, PARTIAL), end)
        ):
            end = found if (found := data.find(REPORT, at + 1)) > 0 else len(data)
        parts[partition_of(member, partitions)] += data[at:end]
        at = end
    return ((partition, (name, bytes(part), "")) for partition, part in parts.items())


def combine(program: str, key: bytes, pieces: Iterable[Piece]) -> tuple[bytes, str]:
    """Partial sums, and what was left out. Pieces go in by name, so a retried task gives the same bytes."""
    pieces = sorted(pieces)
    notes, inputs = "".join(piece[2] for piece in pieces), b"".join(piece[1] for piece in pieces)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "intake.key").write_bytes(key)
        Path(folder, "partition").write_bytes(inputs)
        command = [SparkFiles.get(program), "combine", "--key", "intake.key", "-o", "sums", "partition"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        notes += "".join(re.findall(r"^warning: .*\n(?:help: .*\n)?", done.stderr, re.MULTILINE))
        if done.returncode in (0, INCOMPLETE):
            return Path(folder, "sums").read_bytes(), notes
    if "error: no sound report" in done.stderr:
        return b"", notes
    raise RuntimeError(f"hushsum combine ended with status {done.returncode}:\n{done.stderr}")


def add_up(
    files: RDD[tuple[str, bytes]], partitions: int, program: str, key: bytes
) -> Iterator[tuple[bytes, str]]:
    """Combines each partition, where all copies of a report meet, and then merges the results in a tree.

    Checked reports keep a row each, so merging would shrink nothing, and bring all rows to one task. Their
    partitions' sums are handed over one by one instead.
    """
    pieces, width = files.flatMap(lambda file: split(*file, partitions)), partitions
    while True:
        sums = pieces.groupByKey(width, int).mapValues(lambda group: combine(program, key, group))
        if width == 1 or CHECKED in key:
            break
        pieces, width = sums.map(lambda s: (s[0] // FAN_IN, (str(s[0]), *s[1]))), -(-width // FAN_IN)
    # The iterator works out one partition at a time, so all are worked out first.
    sums.persist(StorageLevel.DISK_ONLY).count()
    return sums.values().toLocalIterator()


def main() -> int | str:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="files, folders or patterns that Spark reads"
    )
    parser.add_argument("--key", required=True, type=Path, help="the intake key, which goes to the executors")
    parser.add_argument("-o", "--output", required=True, type=Path, help="a new file for the partial sums")
    parser.add_argument("--partitions", type=int, default=16, help="one for each 100 MB or so (default: 16)")
    parser.add_argument("--hushsum", default="hushsum", help="the program, which goes to the executors")
    args = parser.parse_args()
    if args.partitions < 1:
        parser.error("--partitions must be 1 or more")
    if not (args.key.is_file() and (key := args.key.read_bytes()).startswith(KEY + b"i")):
        return (
            f"error: {args.key} is not an intake key\nhelp: pass intake.key; no other key goes to a cluster"
        )
    if args.output.exists() or not args.output.parent.is_dir():
        return f"error: {args.output} exists, or its folder does not\nhelp: name a new file in a folder"
    if not (program := shutil.which(args.hushsum)):
        return f"error: there is no program {args.hushsum}\nhelp: pass --hushsum with the path of hushsum"

    conf = SparkConf().set("spark.hadoop.mapreduce.input.fileinputformat.input.dir.recursive", "true")
    status = 0
    with (
        SparkContext(appName="hushsum combine", conf=conf) as spark,
        tempfile.TemporaryDirectory(prefix=".hushsum-", dir=args.output.parent) as folder,
    ):
        spark.addFile(program)
        files, written = spark.binaryFiles(",".join(args.paths)), Path(folder, "sums")
        with written.open("wb") as output:
            for sums, notes in add_up(files, args.partitions, Path(program).name, key):
                output.write(sums)
                print(notes, end="", file=sys.stderr)
                status = INCOMPLETE if notes else status
        if not written.stat().st_size:
            return "error: these paths hold no report of this cohort\nhelp: check the paths and the key"
        written.rename(args.output)
    return status


if __name__ == "__main__":
    sys.exit(main())
