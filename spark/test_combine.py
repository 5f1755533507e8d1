"""Runs the job on a local cluster with two executor processes. `.ci/spark` installs what it needs."""

import os
import re
import shlex
import struct
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from combine import PARTIAL, REPORT, combine, partition_of, split
from pyspark import SparkFiles

JOB = Path(__file__).with_name("combine.py")
HUSHSUM = os.environ["HUSHSUM"]
MEMBERS, ROUNDS = 600, 3

# Stands in for hushsum. It logs each call, and fails the first one after its work is done. Calls wait for a
# second one to start, so that one executor cannot take every task.
SPY = """#!/bin/sh
echo "$0" >> {log}/calls
cmp -s "$3" {intake} || touch {log}/other-key
for _ in $(seq 300); do [ "$(sort -u {log}/calls | wc -l)" -ge 2 ] && break; sleep 0.1; done
{hushsum} "$@"
status=$?
mkdir {log}/failed 2> /dev/null && exit 9
exit $status
"""


def hushsum(*arguments: object) -> str:
    done = subprocess.run([HUSHSUM, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def job(*arguments: object, program: object = HUSHSUM) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {
        "PYSPARK_SUBMIT_ARGS": "--master local-cluster[2,1,1024] --conf spark.ui.enabled=false pyspark-shell",
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "localhost",
    }
    command = [str(part) for part in (sys.executable, JOB, "--hushsum", program, *arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600, check=False)


def reading(member: int, round_: int) -> int:
    """Never zero, so that a report that is lost or counted twice shows in the sum."""
    return 1 + (member * 7 + round_ * 13) % 1000


@pytest.fixture(scope="module")
def cohort(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A cohort without noise, with a file of reports for each member in `sent`."""
    folder = tmp_path_factory.mktemp("spark") / "cohort"
    hushsum("init", folder, "--members", MEMBERS, "--rounds", ROUNDS, "--range=0..1000", "--mechanism=none")
    (folder / "sent").mkdir()
    for member in range(1, MEMBERS + 1):
        rows = "".join(f"{round_},{reading(member, round_)}\n" for round_ in range(ROUNDS))
        (folder / "readings.csv").write_text("time,value\n" + rows)
        key, output = folder / f"members/{member}.key", folder / f"sent/{member}"
        hushsum("encrypt", "--key", key, "-o", output, folder / "readings.csv")
    return folder


def sent(cohort: Path, members: range) -> bytes:
    return b"".join((cohort / f"sent/{member}").read_bytes() for member in members)


def assert_true_sums(cohort: Path, partial: Path) -> None:
    opened = hushsum("aggregate", "--key", cohort / "aggregator.key", partial)
    assert opened == hushsum("aggregate", "--key", cohort / "aggregator.key", cohort / "sent")
    truth = [sum(reading(member, round_) for member in range(1, MEMBERS + 1)) for round_ in range(ROUNDS)]
    assert [int(row.split(",")[3]) for row in opened.splitlines()[1:]] == truth


def test_a_retried_task_and_duplicated_input_count_once(cohort: Path, tmp_path: Path) -> None:
    (tmp_path / "stored/late").mkdir(parents=True)
    (tmp_path / "stored/odd").write_bytes(sent(cohort, range(1, MEMBERS + 1, 2)))
    (tmp_path / "stored/even").write_bytes(sent(cohort, range(2, MEMBERS + 1, 2)))
    (tmp_path / "stored/late/again").write_bytes(2 * sent(cohort, range(MEMBERS, 0, -3)))
    paths = {"log": tmp_path, "intake": cohort / "intake.key", "hushsum": HUSHSUM}
    spy, total = tmp_path / "spy", tmp_path / "total"
    spy.write_text(SPY.format_map({name: shlex.quote(str(path)) for name, path in paths.items()}))
    spy.chmod(0o755)

    done = job(
        "--key", cohort / "intake.key", "-o", total, "--partitions=9", tmp_path / "stored", program=spy
    )
    assert done.returncode == 0, done.stderr
    assert_true_sums(cohort, total)
    calls = (tmp_path / "calls").read_text().splitlines()
    # Nine partitions, one retry, and three merges. Each executor has its own copy of the program.
    assert (len(calls), len(set(calls))) == (13, 2), calls
    assert "ended with status 9" in done.stderr
    assert not (tmp_path / "other-key").exists()


def test_damage_costs_no_sound_report_and_is_told(cohort: Path, tmp_path: Path) -> None:
    stump = sent(cohort, range(300, 301))[:30]
    (tmp_path / "torn").write_bytes(
        sent(cohort, range(1, 400)) + stump + sent(cohort, range(400, MEMBERS + 1))
    )
    (tmp_path / "stray").write_bytes(report(1000))
    inputs = tmp_path / "torn", tmp_path / "stray"
    done = job("--key", cohort / "intake.key", "-o", tmp_path / "total", "--partitions=3", *inputs)
    assert done.returncode == 3, done.stderr
    assert re.search("warning: .*member 300 for round 0.* cut short", done.stderr), done.stderr
    assert re.search("warning: .*member 1000 .*cohort", done.stderr), done.stderr
    assert_true_sums(cohort, tmp_path / "total")


def test_keepers_check_the_partial_sums_and_a_correction_stands(tmp_path: Path) -> None:
    fleet, stored, inbox = tmp_path / "fleet", tmp_path / "stored", tmp_path / "inbox"
    hushsum("init", fleet, "--members=40", "--keepers=4", "--rounds=1", "--range=0..1000", "--mechanism=none")

    def encrypt(member: int, value: int, name: object, *options: str) -> None:
        key = fleet / f"members/{member}.key"
        hushsum("encrypt", "--key", key, "--round=0", "--value", value, "-o", stored / str(name), *options)

    for member in range(1, 37):
        encrypt(member, reading(member, 0), member)
    # A gateway has sent a partial sum with the report that is corrected.
    hushsum("combine", "--key", fleet / "intake.key", "-o", stored / "gateway", stored / "7", stored / "8")
    encrypt(7, 1000, "correction", "--correct")
    inbox.mkdir()
    done = job("--key", fleet / "intake.key", "-o", inbox / "total", "--partitions=3", stored)
    assert done.returncode == 0, done.stderr
    assert "3 partial sums" in hushsum("inspect", inbox / "total")

    aggregator, requests = ("--key", fleet / "aggregator.key", inbox), tmp_path / "requests"
    for stage in ("check\n", ""):
        assert hushsum("close", *aggregator, "--now", "--panel=1,2,3", "-o", requests) == stage
        for keeper in "123":
            hushsum("answer", "--key", fleet / f"keepers/{keeper}.key", "-o", inbox / keeper, requests)
    truth = 1000 + sum(reading(member, 0) for member in range(1, 37) if member != 7)
    assert hushsum("aggregate", *aggregator).splitlines()[1].split(",")[3] == str(truth)


@pytest.mark.parametrize("key", ["aggregator.key", "members/1.key", "cohort.toml", "missing"])
def test_only_an_intake_key_goes_to_the_cluster(cohort: Path, tmp_path: Path, key: str) -> None:
    done = job("--key", cohort / key, "-o", tmp_path / "total", cohort / "sent")
    assert (done.returncode, done.stderr.splitlines()[0]) == (
        1,
        f"error: {cohort / key} is not an intake key",
    )


def test_no_file_is_overwritten(cohort: Path) -> None:
    done = job("--key", cohort / "intake.key", "-o", cohort / "aggregator.key", cohort / "sent")
    assert done.returncode == 1 and "aggregator.key exists" in done.stderr


def report(member: int, body: bytes = bytes(32)) -> bytes:
    """Well framed, and of no cohort."""
    return REPORT + struct.pack("<8xIII", member, 0, len(body)) + body


def test_a_partition_without_a_sound_report_is_told(cohort: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(SparkFiles, "get", lambda name: name)
    sums, notes = combine(HUSHSUM, (cohort / "intake.key").read_bytes(), [("stray", report(1000), "")])
    assert sums == b"" and "member 1000" in notes


@pytest.mark.parametrize("partitions", [1, 7, 16, 200])
@pytest.mark.parametrize("members", [200, 600, 4100, 100_000])
def test_every_partition_gets_about_its_share(members: int, partitions: int) -> None:
    sizes = Counter(partition_of(member, partitions) for member in range(1, members + 1))
    assert sorted(sizes) == list(range(partitions))
    assert max(sizes.values()) <= 1.25 * members / partitions + 1


def test_a_large_cohort_keeps_long_runs() -> None:
    assert len({partition_of(member, 16) for member in range(256_000, 256_256)}) == 1


def test_splitting_follows_lengths_and_drops_no_byte() -> None:
    def parts(data: bytes) -> dict[int, bytes]:
        return {partition: piece[1] for partition, piece in split("file", data, 4)}

    decoy = report(5, report(4, b""))
    assert parts(report(4) + decoy + report(8)) == {0: report(4) + report(8), 1: decoy}
    partial = PARTIAL + decoy.removeprefix(REPORT)
    assert parts(report(4) + partial + report(8)) == {0: report(4) + report(8), 1: partial}
    for cut in range(1, len(report(2))):
        found = parts(report(1) + report(2)[:cut] + report(3))
        assert found[3] == report(3) and found[1].startswith(report(1))
        assert sum(map(len, found.values())) == 2 * len(report(2)) + cut
    assert parts(b"") == parts(b"\xb5HUSHSUMa" + report(1)) == {}
