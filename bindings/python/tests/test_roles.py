"""Members, keepers and the aggregator, in each set-up, beside the command."""

import copy
import os
import pickle
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hushsum

EXACT = {"range": (0, 5), "mechanism": "none"}


def dealt(**options):
    plan = hushsum.plan(**options)
    dealer = hushsum.Dealer(plan)
    return [dealer.member(number + 1) for number in range(plan.members)], dealer.aggregator()


def opened(members, aggregator, round, readings):
    tally = aggregator.tally(round)
    tally.add(member.report(round, reading) for member, reading in zip(members, readings, strict=True))
    return aggregator.open(tally)


def test_reports_are_the_commands_bytes(command):
    command("init street --members 3 --range 0..5 --epsilon 1 --rounds 4")
    shutil.copytree("street", "twin")
    command("encrypt --key twin/members/1.key --round 0 --value 0.4205 -o theirs")
    member = hushsum.Member.load("street/members/1.key")
    for reading in (0.4205, np.float32(0.4205), Decimal("0.4205"), "0.4205"):
        assert member.report(0, reading) == Path("theirs").read_bytes()
    assert "another value" in command("encrypt --key street/members/1.key --round 0 --value 1 -o again", status=1)


def test_each_opens_the_others_reports(command):
    hushsum.init("street", members=2, rounds=2, **EXACT)
    command("encrypt --key street/members/1.key --round 0 --value 1.25 -o reports/1")
    Path("reports/2").write_bytes(hushsum.Member.load("street/members/2.key").report(0, 2))
    assert "0,,sum,3.250,3.250,3.250,2" in command("aggregate --key street/aggregator.key reports")
    assert hushsum.aggregate("reports", key="street/aggregator.key").value.tolist() == [3.25]

    hushsum.gateway(key="street/aggregator.key", output="gateway.key")
    hushsum.combine("reports", key="gateway.key", output="partial")
    aggregator = hushsum.Aggregator.load("street/aggregator.key")
    for messages in (Path("partial").read_bytes(), Path("reports/1").read_bytes() + Path("reports/2").read_bytes()):
        tally = aggregator.tally(0)
        tally.add(messages)
        assert tally.members == [1, 2] and aggregator.open(tally).value.tolist() == [3.25]
    assert "1, number 1" == hushsum.inspect("street/members/1.key")["Member"]


def test_a_member_encrypts_a_frame():
    hushsum.init("c", members=2, rounds=3, start="2026-01-12T00:00Z", every="1h", **EXACT)
    readings = pd.Series([1.0, 2, 0.5], pd.date_range("2026-01-12", periods=3, freq="h", tz="UTC"))
    for name in "12":
        hushsum.encrypt(readings, key=f"c/members/{name}.key", output=f"reports/{name}")
    assert hushsum.aggregate("reports", key="c/aggregator.key", by="1d").value.tolist() == [7]


def test_a_frame_in_the_wrong_unit_uses_no_round():
    hushsum.init("c", members=2, rounds=3, start="2026-01-12T00:00Z", every="1h", range="0..5", epsilon=1)
    readings = pd.Series([420.0, 1700, 80], pd.date_range("2026-01-12", periods=3, freq="h", tz="UTC"))
    with pytest.raises(hushsum.Error, match="nothing was reported"):
        hushsum.encrypt(readings, key="c/members/1.key", output="report")
    figures = hushsum.encrypt(readings, key="c/members/1.key", scale=0.001, dry_run=True)
    assert [row["value"] for row in figures] == [0.42, 1.7, 0.08]
    hushsum.encrypt(readings, key="c/members/1.key", output="report", scale=0.001)
    with pytest.warns(hushsum.Warning, match="1 of 1 reading clamped to 0..5"):
        hushsum.Member.load("c/members/2.key").report(0, 420)


def parties(*names):
    for name in names:
        assert hushsum.identity(f"ids/{name}").name == name
    return {"owner": "ids/owner.id", "aggregator": "ids/utility.pub", "rounds": 4, **EXACT}


def join(name, invitation, cohort="c"):
    hushsum.join(
        f"{cohort}/cohort.toml", identity=f"ids/{name}.id", invitation=invitation, output=f"{cohort}/{name}.key"
    )
    return f"{cohort}/{name}.key"


def test_pairwise_members_need_no_dealer():
    terms = parties("owner", "utility", "ann", "bo", "c y")
    cohort = hushsum.init("c", setup="pairwise", members=["ids/ann.pub", "ids/bo.pub", "ids/c y.pub"], **terms)
    members = [hushsum.Member.load(join(name, cohort.invitation)) for name in ("ann", "bo", "c y")]
    aggregator = hushsum.Aggregator.load(join("utility", cohort.invitation))
    assert opened(members, aggregator, 0, [1, None, 9]).value.tolist() == [6]


def test_keepers_open_a_round_with_a_member_missing():
    terms = parties("owner", "utility", "k1", "k2", "k3", "k4", "ann", "bo", "cy")
    terms |= {"keeper": [f"ids/k{n}.pub" for n in "123"], "threshold": 2, "colluding_keepers": 0}
    cohort = hushsum.init("c", members=9, quorum=2, honest=1, **terms)
    publics = [f"ids/{name}.pub" for name in ("ann", "bo", "cy")]
    admitted = hushsum.admit("c/cohort.toml", publics, owner="ids/owner.id", output="invitations")
    ann, bo, cy = (hushsum.Member.load(join(it["member"], it["invitation"])) for it in admitted)
    keepers = [hushsum.Keeper.load(join(f"k{n}", cohort.invitation)) for n in "123"]
    aggregator = hushsum.Aggregator.load(join("utility", cohort.invitation))
    hushsum.leave("c/cohort.toml", identity="ids/owner.id", member="cy", from_round=1, output="gone")
    notices = [path.read_bytes() for path in [*Path("c").glob("*.enrolment"), Path("gone")]]
    assert [party.enrol(notices) for party in [aggregator, *keepers]] == [[]] * 4
    assert aggregator.note(keepers[2].acceptance()) == (3, [1, 2, 3])

    tally = aggregator.tally(1)
    tally.add([ann.report(1, 1), bo.report(1, 2)])
    with pytest.raises(hushsum.Error, match="cy"):
        tally.add(cy.report(1, 4))
    request = aggregator.close(tally, [1, 3])
    assert cohort.panel_of(request) == [1, 3] and not cohort.is_last(request)
    request = aggregator.close(tally, answers=[keepers[at].answer(request) for at in (0, 2)])
    assert cohort.panel_of(request) == [1, 3] and cohort.is_last(request)
    with pytest.raises(hushsum.Error, match="k3"):
        aggregator.open(tally, [keepers[0].answer(request)])
    assert aggregator.open(tally, [keepers[at].answer(request) for at in (0, 2)]).value.tolist() == [3]

    later = hushsum.renew("c/cohort.toml", "d", owner="ids/owner.id", rounds=4, replace_keeper={"k2": "ids/k4.pub"})
    assert [keeper.name for keeper in later.keepers] == ["k1", "k4", "k3"]


def checked(keepers: int, reports: Callable[[list[hushsum.Member]], list[bytes]]) -> tuple[hushsum.Tally, float]:
    """The tally and the sum of a round with four members, after every exchange with the keepers."""
    cohort = hushsum.init("c", members=4, rounds=1, keepers=keepers, quorum=3, **EXACT)
    aggregator, everyone = hushsum.Aggregator.load("c/aggregator.key"), range(1, keepers + 1)

    def answers(request: bytes) -> list[bytes]:
        return [hushsum.Keeper.load(f"c/keepers/{number}.key").answer(request) for number in cohort.panel_of(request)]

    tally = aggregator.tally(0)
    tally.add(reports([hushsum.Member.load(f"c/members/{name}.key") for name in "1234"]))
    request = aggregator.close(tally, everyone)
    while not cohort.is_last(request):
        request = aggregator.close(tally, everyone, answers(request))
    return tally, aggregator.open(tally, answers(request)).value[0]


def test_a_correction_replaces_a_report() -> None:
    def reports(members: list[hushsum.Member]) -> list[bytes]:
        first = [member.report(0, 1) for member in members]
        return [members[0].correct(0, 2), *first, members[1].correct(0, 1.5)]

    tally, total = checked(4, reports)
    assert (total, tally.liars, tally.disputes) == (5.5, [], [])
    with pytest.raises(hushsum.Error, match="pads"):
        dealt(members=2, **EXACT)[0][0].correct(0, 1)


def test_opened_rounds_are_smoothed_and_totalled():
    members, aggregator = dealt(members=5, range=(0, 5), epsilon=1, rounds=60)
    rounds = [opened(members, aggregator, round, [3] * 5) for round in range(60)]
    raw, smoothed = hushsum.tabulate(rounds[::-1]), hushsum.tabulate(rounds, smooth=True)
    assert raw.value.tolist() == smoothed.raw_value.tolist() == [round.value[0] for round in rounds]
    assert raw.low.tolist() == [round.low[0] for round in rounds] and rounds[0].statistic == ["sum"]
    assert 0 < smoothed.value.std() < raw.value.std()
    assert hushsum.tabulate(rounds, by=30).value == pytest.approx(raw.value.reshape(2, 30).sum(axis=1))


def test_vectors_are_clipped_and_bad_ones_use_no_round_up():
    members, aggregator = dealt(members=2, statistic="vector", length=4, clip=1, mechanism="none")
    for bad, fault in [([0, 0, np.nan, 0], "value 2"), ([np.inf] * 4, "value 0"), ([0] * 5, "5 value"), ("x", "help")]:
        with pytest.raises(hushsum.Error, match=fault):
            members[0].report(0, bad)
    readings = [np.array([[30, 0], [0, -40]], np.float32), np.arange(8)[::2] / 100]
    assert opened(members, aggregator, 0, readings).value == pytest.approx([0.6, 0.02, 0.04, -0.74], abs=0.0021)


def test_a_vector_with_a_range_is_read_in_decimals():
    members, aggregator = dealt(members=2, statistic="vector", length=3, **EXACT)
    assert opened(members, aggregator, 0, [[0.0025, 1.0035, 7], None]).value.tolist() == [0.002, 1.004, 5]


def test_bad_messages_and_numbers_are_refused():
    (ann, bo), aggregator = dealt(members=2, rounds=2, **EXACT)
    report, tally = ann.report(0, 1), aggregator.tally(0)
    for call in [
        lambda: ann.report(0, 2),
        lambda: ann.report(-1, 2),
        lambda: ann.report(2, 2),
        lambda: ann.report(1, float("nan")),
        lambda: ann.report(1, {}),
        lambda: tally.add(report[:-1]),
        lambda: tally.add(report[:-1] + bytes([report[-1] ^ 1])),
        lambda: tally.add(bo.report(1, 1)),
        lambda: aggregator.tally(0, only=[2]).add(report),
        lambda: aggregator.open(tally),
        lambda: aggregator.open(tally, report),
        lambda: aggregator.close(tally),
        lambda: aggregator.enrol(report),
        lambda: hushsum.Member.load("nowhere"),
        lambda: hushsum.Cohort.from_bytes(b"\xff"),
    ]:
        with pytest.raises(hushsum.Error, match="help: "):
            call()
    assert len(tally) == 0


def test_keys_cannot_be_pickled_copied_or_dealt_twice():
    dealer = hushsum.Dealer(hushsum.plan(members=2, **EXACT))
    aggregator = dealer.aggregator()
    for key in (dealer, dealer.member(1), aggregator, aggregator.tally(0)):
        for duplicate in (pickle.dumps, copy.copy, copy.deepcopy, lambda it: pickle.dumps(it, 0)):
            with pytest.raises(hushsum.Error, match="cannot be pickled or copied"):
                duplicate(key)
    with pytest.raises(hushsum.Error, match="handed out already"):
        dealer.member(1)


def test_of_many_threads_one_gets_the_round():
    (member, _), _ = dealt(members=2, **EXACT)
    with ThreadPoolExecutor(8) as pool:
        tries = [pool.submit(member.report, 0, value / 10) for value in range(40)]
    assert sum(it.exception() is None for it in tries) == 1


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_cannot_use_its_copy_of_a_key():
    member = hushsum.Dealer(hushsum.plan(members=2, range=(0, 5), epsilon=1)).member(1)
    if (child := os.fork()) == 0:
        try:
            member.report(0, 1)
        except hushsum.Error as error:
            os._exit(0 if "copied by a fork" in str(error) else 1)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    assert member.report(0, 4)
