"""The client, against the service that the package's own command runs."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hushsum


@pytest.fixture
def url():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"http://127.0.0.1:{free.getsockname()[1]}"


@pytest.fixture
def serve(url):
    running = []

    def start(key):
        line = f"-m hushsum serve --key {key} --listen {url.removeprefix('http://')} --store store.db"
        running.append(subprocess.Popen([sys.executable, *line.split()], env=os.environ | {"HUSHSUM_TOKEN": "t" * 32}))
        client = hushsum.Client(url, "t" * 32, retry_for=60)
        assert client.cohorts()
        return client

    yield start
    for service in running:
        service.terminate()
        service.wait()


def test_reports_go_up_and_results_come_down(url, serve):
    cohort = hushsum.init("c", members=2, rounds=2, range=(0, 5), mechanism="none")
    remote = hushsum.RemoteMember.load("c/members/2.key", url)
    remote.report(0, 2)
    with pytest.raises(hushsum.Error):
        remote.flush()
    client = serve("c/aggregator.key")
    report = hushsum.Member.load("c/members/1.key").report(0, 0.42)
    assert (client.send(report), client.send([report]), remote.flush()) == (1, 1, 1)
    assert client.results(wait="30s").value.tolist() == [2.42]
    assert client.overview(cohort.id)["opened"] == 1 and "t" * 32 not in repr(client)
    with pytest.raises(hushsum.Error, match="1 message.s. refused"):
        client.send(report[:-1] + bytes([report[-1] ^ 1]))
    with pytest.raises(hushsum.Error, match="token"):
        hushsum.Client(url, "wrong").results()


def test_measures_go_up_by_name_and_come_down_in_rows(url, serve):
    measures, tariff = {"import": (0, 5), "export": (0, 5)}, {"tariff": ["day", "night"]}
    hushsum.init("c", members=2, rounds=1, measure=measures, category=tariff, mechanism="none")
    client = serve("c/aggregator.key")
    for name, choice in zip("12", tariff["tariff"]):
        remote = hushsum.RemoteMember.load(f"c/members/{name}.key", url)
        remote.report(0, {"import": 4, "export": int(name), "tariff": choice})
        assert remote.flush() == 1
    ratios = client.results(wait="30s", ratio=("export", "import")).where(statistic="ratio")
    assert dict(zip(ratios.tariff, ratios.value)) == {None: 0.375, "day": 0.25, "night": 0.5}


def test_a_fleet_runs_from_invitations(url, serve):
    for name in ("owner", "utility", "k1", "k2"):
        hushsum.identity(name)
    parties = {"owner": "owner.id", "aggregator": "utility.pub", "keeper": ["k1.pub", "k2.pub"], "server": url}
    cohort = hushsum.init("c", members=2, rounds=2, quorum=2, range=(0, 5), mechanism="none", **parties)
    for name in ("utility", "k1", "k2"):
        hushsum.join("c/cohort.toml", identity=f"{name}.id", invitation=cohort.invitation, output=f"{name}.key")
    client = serve("utility.key")
    keepers = [hushsum.RemoteKeeper.load(f"{name}.key", url) for name in ("k1", "k2")]
    for line in hushsum.admit("c/cohort.toml", owner="owner.id", new=2, form="file:///form.html"):
        listed = hushsum.admit("c/cohort.toml", owner="owner.id", list=True, round=0)
        assert [it["state"] for it in listed][line["number"] - 1] == "not yet enrolled"
        folder = Path("meters", line["member"])
        with pytest.raises(hushsum.Error, match="sums are exact"):
            hushsum.RemoteMember.from_invitation(line["link"], folder)
        member = hushsum.RemoteMember.from_invitation(line["link"], folder, exact=True)
        member.report(0, 1.5)
        assert member.flush() == 1 and member.cohort.id == cohort.id
    deadline = time.monotonic() + 60
    while not len(results := client.results()) and time.monotonic() < deadline:
        for keeper in keepers:
            keeper.poll()
        time.sleep(0.1)
    assert results.value.tolist() == [3]
