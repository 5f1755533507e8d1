"""Measures, categories, records and groups, from Python's values to tidy frames."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import hushsum

GRID: dict[str, Any] = {
    "measure": {"import": (0, 5), "export": (0, 10, "kWh")},
    "category": {"tariff": ["day", "night"]},
}
EXACT: dict[str, Any] = {"mechanism": "none"}
FEEDERS = {f"m{at}": ["north/1", "north/2", "south"][at % 3] for at in range(12)}


def meters(rounds: int = 2) -> pd.DataFrame:
    random, members = np.random.default_rng(1), [*FEEDERS] * rounds
    return pd.DataFrame(
        {
            "member": members,
            "round": np.repeat(range(rounds), len(FEEDERS)),
            "Import": random.integers(0, 500, len(members)) / 100,
            "export": random.integers(0, 1000, len(members)) / 100,
            "tariff": pd.Categorical(["night" if int(name[1:]) % 4 else "day" for name in members]),
        }
    )


def opened(readings: list[Any], **terms: Any) -> hushsum.Opened:
    dealer = hushsum.Dealer(hushsum.plan(members=len(readings), **terms))
    aggregator = dealer.aggregator()
    tally = aggregator.tally(0)
    tally.add(dealer.member(number).report(0, reading) for number, reading in enumerate(readings, 1))
    return aggregator.open(tally)


def test_options_take_pythons_values_or_the_commands_texts(command):
    line = "--measure import=0..5 --measure export=0..10 --category tariff=day,night --keepers 4 --epsilon 1"
    theirs = json.loads(command(f"plan --members 900 {line} --format json"))
    rows = pd.DataFrame(theirs.pop("rows"))
    for measure, category in [
        ({"import": (0, 5), "export": [0, 10]}, {"tariff": np.array(["day", "night"])}),
        ({"import": "0..5", "export": "0..10"}, {"tariff": {"night", "day"}}),
        (["import=0..5", "export=0..10"], "tariff=day,night"),
    ]:
        plan = hushsum.plan(members=900, measure=measure, category=category, keepers=4, epsilon=1)
        assert plan.to_dict() == theirs
        pd.testing.assert_frame_equal(plan.rows.to_pandas(), rows, check_dtype=False)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"measure": {"import": 5}}, "range cannot be 5"),
        ({"measure": {"import": range(2)}}, "range cannot be range"),
        ({"measure": {"import": (5, 0)}}, "`measure` cannot be"),
        ({"measure": {"a=b": (0, 5)}}, "holds '='"),
        ({"category": {"size": ["1,000", "2,000"]}}, "holds ','"),
        ({"category": {"size": ["small", np.nan]}}, "missing value"),
        ({"groups": ["north", "south"]}, "does not say each member's group"),
        ({"members": None}, "number of members"),
    ],
)
def test_a_bad_question_is_refused(options, fault):
    with pytest.raises(hushsum.Error, match=f"{fault}.*\nhelp: "):
        hushsum.plan(**{"members": 9, "epsilon": 1, **GRID, **options})


def test_every_group_cell_and_total_is_the_plain_sum():
    frame = meters()
    results = hushsum.simulate(frame, **GRID, **EXACT, groups=FEEDERS).to_pandas()
    assert list(results.columns[-3:]) == ["measure", "group", "tariff"]
    assert results.iloc[0][["group", "tariff"]].isna().all()
    assert len(results) == 2 * 2 * 3 * len([None, "north", "north/1", "north/2", "south"])
    frame = frame.rename(columns=str.lower).assign(group=frame.member.map(FEEDERS))
    for row in results.itertuples():
        own = frame[frame["round"] == row.round]
        own = own if pd.isna(row.group) else own[own.group.str.startswith(row.group)]
        own = own if pd.isna(row.tariff) else own[own.tariff == row.tariff]
        assert row.value == pytest.approx(own[row.measure].sum())


def test_groups_are_a_dict_a_frame_or_a_path(command):
    meters().to_csv("meters.csv", index=False)
    series = pd.Series(FEEDERS, name="group").rename_axis("member")
    series.to_csv("groups.csv")
    line = "--measure import=0..5 --measure export=0..10 --category tariff=day,night --epsilon 1 --quorum 3 --seed 1"
    printed = command(f"simulate meters.csv {line} --groups groups.csv --ratio export/import --clamped")
    theirs = pd.read_csv(io.StringIO(printed)).drop(columns="time")
    assert {"sum", "ratio", "clamped"} == set(theirs.statistic)
    terms = {**GRID, "epsilon": 1, "quorum": 3, "seed": 1, "ratio": ("export", "import"), "clamped": True}
    terms["measure"] = {"import": (0, 5), "export": (0, 10)}
    by_group = {group: list(members) for group, members in series.groupby(series).groups.items()}
    for groups in (FEEDERS, by_group, series, series.to_frame(), series.reset_index(), Path("groups.csv")):
        ours = hushsum.simulate(meters(), **terms, groups=groups).to_pandas().drop(columns="time")
        pd.testing.assert_frame_equal(ours.fillna(np.nan), theirs, check_dtype=False)


def test_a_plan_has_each_groups_error():
    plan = hushsum.plan(groups=FEEDERS, range=(0, 5), epsilon=1, quorum=3)
    error = dict(zip(plan.rows.group, plan.rows.expected_error))
    assert plan.members == 12 and error[None] > error["north"] > error["north/1"] == error["south"]


def test_a_member_reports_by_name():
    row = pd.DataFrame({"note": ["other"], "import": np.float32([0.4205]), "export": [None], "tariff": ["day"]})
    readings = [
        {"Tariff": "NIGHT", "export": 2, "import": "1.5"},
        {"import": np.float64(1), "export": float("nan"), "tariff": "night"},
        row,
        row.iloc[0],
        None,
    ]
    round = opened(readings, **GRID, **EXACT)
    sums = dict(zip(zip(round.measure, round.choices["tariff"]), round.value))
    assert (sums["import", None], sums["import", "night"], sums["import", "day"]) == (3.34, 2.5, 0.84)
    assert (sums["export", None], sums["export", "day"]) == (2, 0)
    ratio = hushsum.tabulate([round], ratio="export/import").where(statistic="ratio", tariff="night")
    assert ratio.value.tolist() == [0.8]


def test_a_slip_uses_no_round_and_is_not_quoted():
    member = hushsum.Dealer(hushsum.plan(members=2, **GRID, **EXACT)).member(1)
    sound = {"import": 1, "export": 2, "tariff": "day"}
    for reading, fault in [
        (sound | {"tariff": "777"}, "day, night"),
        (sound | {"import": "777 kWh"}, "not a number"),
        (sound | {"export": np.inf}, "not a number"),
        (sound | {"imports": 777}, "no measure or category"),
        ({"import": 777}, "lacks"),
        ([sound, sound], "record"),
        ([777, 777], "categor"),
    ]:
        with pytest.raises(hushsum.Error, match=f"(?s){fault}") as refusal:
            member.report(0, reading)
        assert "777" not in str(refusal.value) and "\nhelp: " in str(refusal.value)
    with pytest.warns(hushsum.Warning, match="import"):
        member.report(0, sound | {"import": 777})


def test_records_are_a_frame_or_a_list_of_dicts():
    terms = {"measure": {"pay": (0, 200_000)}, "category": {"level": [1, 2]}, "records": 3, **EXACT}
    staff = pd.DataFrame({"name": ["a", "b", "c"], "pay": [30_000.0, 60_000, 90_000], "level": [1, 2, 2]})
    round = opened([staff, [{"pay": 20_000, "level": 1}], [], staff.iloc[:0]], **terms, statistic="mean")
    results = hushsum.tabulate([round], compare={"level": (2, 1)})
    assert results.where(statistic="mean").value.tolist() == [50_000, 25_000, 75_000]
    assert results.where(statistic="count", level=2).value.tolist() == [2]
    assert results.where(statistic="ratio").value.tolist() == [3]
    with pytest.raises(hushsum.Error, match="3"):
        opened([pd.concat([staff, staff]), []], **terms)

    survey = pd.concat([staff.assign(member=name) for name in "xyz"])[["member", "pay", "level"]]
    assert hushsum.simulate(survey, **terms).where(statistic="sum", level=None).value.tolist() == [540_000]


def test_files_go_from_frames_to_groups():
    frame = meters().assign(member=lambda it: it.member.str[1:].astype(int) + 1)
    groups = {"north": range(1, 7), "south": range(7, 13)}
    hushsum.init("c", members=12, rounds=2, keepers=2, quorum=3, allow_groups=True, **GRID, **EXACT)
    for member, own in frame.groupby("member"):
        choice = {"tariff": own.pop("tariff").iloc[0]}
        hushsum.encrypt(own, key=f"c/members/{member}.key", set=choice, output=f"reports/{member}")
    for exchange, is_last in enumerate([False, True]):
        asked = hushsum.close("reports", key="c/aggregator.key", groups=groups, output=f"requests-{exchange}")
        assert [(it["rounds"], it["is_last"]) for it in asked] == [([0, 1], is_last)]
        for keeper in "12":
            answers = f"reports/answers-{keeper}-{exchange}"
            assert hushsum.answer(f"requests-{exchange}", key=f"c/keepers/{keeper}.key", output=answers) == 2
    results = hushsum.aggregate("reports", key="c/aggregator.key", by=2)
    expected = frame[(frame.member > 6) & (frame.tariff == "day")].export.sum()
    assert results.where(measure="export", group="south", tariff="day").value == pytest.approx([expected])


def test_an_aggregator_closes_a_round_in_groups():
    Path("names").write_text("\n".join(FEEDERS))
    cohort = hushsum.init("c", members="names", rounds=1, keepers=2, quorum=3, range=(0, 5), epsilon=1000, per=1)
    aggregator = hushsum.Aggregator.load("c/aggregator.key")
    keepers = [hushsum.Keeper.load(f"c/keepers/{number}.key") for number in "12"]
    tally = aggregator.tally(0)
    tally.add(hushsum.Member.load(f"c/members/{name}.key").report(0, len(FEEDERS[name]) - 4) for name in FEEDERS)
    with pytest.warns(hushsum.Warning, match="nobody"):
        request = aggregator.close(tally, groups=FEEDERS | {"nobody": "south"})
    while not cohort.is_last(request):
        request = aggregator.close(tally, answers=[keeper.answer(request) for keeper in keepers])
    round = aggregator.open(tally, [keeper.answer(request) for keeper in keepers])
    results = hushsum.tabulate([round])
    assert results.group.tolist() == [None, "north", "north/1", "north/2", "south"] and round.left_out == 0
    assert results.value == pytest.approx([28, 24, 12, 12, 4], abs=0.5)
    assert (results.value[0], results.low[0]) == (round.value[0], round.low[0])


def test_curves_are_picked_by_name_and_names_stay_text():
    frame = meters().rename(columns={"tariff": "plot"})
    groups = {member: f"<b>${group}$" for member, group in FEEDERS.items()}
    results = hushsum.simulate(
        frame, measure=GRID["measure"], category={"plot": ["day", "night"]}, **EXACT, groups=groups
    )
    assert set(results["plot"]) == {None, "day", "night"} and "<b>" not in results._repr_html_()

    def labels(**which: object) -> list[str]:
        axes = results.plot(**which)
        axes.figure.canvas.draw()
        return axes.get_legend_handles_labels()[1]

    assert labels() == ["sum, import", "sum, export"]
    assert labels(measure="export", group="<b>$south$")[1] == r"sum, export, <b>\$south\$, day"
    with pytest.raises(hushsum.Error, match="no column 'tarif'"):
        results.where(tarif="day")


@pytest.mark.parametrize(
    ("terms", "wider"),
    [
        ({"range": (0, 5)}, (0, 10)),
        *(({"measure": "import=0..5"}, it) for it in [{"import": (0, 10)}, ["import=0..10"]]),
    ],
)
def test_a_successor_has_another_range_and_size(terms, wider):
    for name in ("owner", "utility", "k1", "k2"):
        hushsum.identity(name)
    parties = {"owner": "owner.id", "aggregator": "utility.pub", "keeper": ["k1.pub", "k2.pub"]}
    first = hushsum.init("c", members=50, rounds=4, epsilon=1, **terms, **parties).plan
    later = hushsum.renew("c/cohort.toml", "d", owner="owner.id", rounds=4, range=wider, members=80).plan
    assert later.members == 80 and later.expected_error == pytest.approx(2 * first.expected_error, rel=0.01)


def test_a_devices_key_takes_its_choice():
    hushsum.init("c", members=9, rounds=4, keepers=4, epsilon=1, **GRID)
    device = {"key": "c/members/1.key", "for_device": True, "rounds": 2, "output": "meter"}
    with pytest.raises(hushsum.Error, match="tariff"):
        hushsum.encrypt(**device)
    hushsum.encrypt(**device, set={"tariff": "night"})
    about = hushsum.inspect("meter")
    assert about["Rounds"] == "0 to 1" and about["Reports"].startswith("2 values") and "night" not in str(about)
