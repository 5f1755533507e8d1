"""plan, simulate, read and the results."""

import datetime
import io
import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import hushsum

EXACT = {"range": (0, 5), "mechanism": "none"}


def test_a_plan_has_the_commands_figures(command):
    plan = hushsum.plan(members=1000, range=(-5, 5), total_epsilon=2, rounds=96, keepers=2, quorum="80%")
    options = "--members 1000 --range -5..5 --total-epsilon 2 --rounds 96 --keepers 2 --quorum 80%"
    figures = json.loads(command(f"plan {options} --format json"))
    assert plan.to_dict() == figures
    assert plan.expected_error == figures["expected_error"] and "error_95" in dir(plan)
    assert 0 < plan.spent(48)[0] < plan.spent(96)[0] == 2
    assert not hasattr(plan, "nonsense")


def test_a_simulation_is_the_commands(command, project):
    file = project / "examples/households.csv"
    results = hushsum.simulate(file, range=(0, 4), epsilon=1, per=datetime.timedelta(hours=24), smooth=True, seed=1)
    printed = command(f"simulate {file} --range 0..4 --epsilon 1 --per 24h --smooth --seed 1")
    theirs, ours = pd.read_csv(io.StringIO(printed), parse_dates=["time"]), results.to_pandas()
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)
    error = {name: np.abs(getattr(results, name) - results.true_value).mean() for name in ("value", "raw_value")}
    assert 0 < error["value"] < error["raw_value"]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_array_is_members_by_rounds(dtype):
    readings = np.array([[0.42, 1e-5, 9], [1.234, np.nan, 1]], dtype)
    for given in (readings, readings.tolist(), pd.DataFrame(readings), np.asfortranarray(readings)):
        results = hushsum.simulate(given, **EXACT)
        assert results.value.tolist() == results.true_value.tolist() == [1.654, 0, 6]
        assert results.round.tolist() == [0, 1, 2] and np.isnat(results.time).all()


def test_the_truth_before_clamping_is_given_warned_of_and_drawn():
    with pytest.warns(hushsum.Warning) as caught:
        results = hushsum.simulate([[9, 1], [6, 4]], **EXACT)
    assert any("25% too low from clamping" in str(it.message) for it in caught)
    assert results.columns[-1] == "unclamped_value"
    lines = {line.get_label(): list(line.get_ydata()) for line in results.plot().lines}
    assert lines["true"] == results.unclamped_value.tolist() == [15, 5]
    assert lines["after clamping"] == results.true_value.tolist() == [10, 5]


def test_an_arrays_columns_merge_into_longer_rounds():
    readings, steps = [[1, 2, 0, 1], [0, 1, 2, 2]], {"step": "15m", "every": "30m", "merge": "sum"}
    assert hushsum.simulate(readings, **EXACT, **steps, start="2026-01-12").value.tolist() == [4, 5]
    with pytest.raises(hushsum.Error, match="--step has no effect"):
        hushsum.read(readings, **steps)


def test_frames_are_read_in_any_layout():
    times = pd.date_range("2024-03-31 01:00", periods=3, freq="h", tz="Europe/Vienna")
    by_time = pd.DataFrame({"007": [1.5, 2, 3], 'b,"c"': [0.25, 0, 1]}, index=times)
    long = by_time.rename_axis("time").reset_index().melt("time", var_name="member")
    for frame in (by_time, by_time.T, long, long.iloc[::-1], long.set_index(["member", "time"])):
        results = hushsum.simulate(frame, **EXACT)
        assert results.value.tolist() == [1.75, 2, 4]
        assert results.to_pandas().time.tolist() == times.tolist()
    readings = hushsum.read(long, where={"member": "0*"}).to_pandas()
    assert readings.member.tolist() == ["007"] * 3 and readings.value.tolist() == [1.5, 2, 3]


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (lambda: hushsum.plan(members=9, range=(5, 0), epsilon=1), "help:"),
        (lambda: hushsum.plan(members=9, range=(0, 5), epsilon=float("nan")), "epsilon must be"),
        (lambda: hushsum.simulate("--help", **EXACT), "--help: "),
        (lambda: hushsum.simulate(np.ones(5), **EXACT), "1 dimension"),
        (lambda: hushsum.simulate([[1, 2], [3]], **EXACT), "plain numbers"),
        (lambda: hushsum.simulate(np.ones((2, 2), complex), **EXACT), "plain numbers"),
        (lambda: hushsum.simulate([[1, np.inf], [3, 4]], **EXACT), "inf"),
        (lambda: hushsum.simulate(np.ones((0, 0)), **EXACT), "help:"),
        (lambda: hushsum.tabulate([]), "no rounds"),
    ],
)
def test_bad_input_is_refused(call, fault):
    with pytest.raises(hushsum.Error, match=fault):
        call()


def test_a_refusal_has_the_commands_text(command):
    with pytest.raises(hushsum.Error) as refusal:
        hushsum.plan(members=9, range=(0, 5))
    assert command("plan --members 9 --range 0..5", status=2) == f"error: {refusal.value}\n"


def test_warnings_and_notes_go_where_python_has_them(caplog, capfd):
    with caplog.at_level(logging.INFO, "hushsum"), pytest.warns(hushsum.Warning) as caught:
        results = hushsum.simulate(np.ones((4, 3)), **EXACT, dropout=1.0)
    assert not results.complete and len(results) == 0 and results.to_pandas().empty
    assert any("left shut" in str(it.message) and it.filename == __file__ for it in caught)
    assert "playing 4 members" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_results_show_and_plot():
    results = hushsum.simulate(np.ones((50, 30)), range=(0, 2), epsilon=1, smooth=True, seed=1)
    assert repr(results).endswith("30 rows") and results._repr_html_().count("<tr>") == 12
    lines = {line.get_label(): line.get_ydata() for line in results.plot().lines}
    for label, column in [("smoothed", "value"), ("opened", "raw_value"), ("true", "unclamped_value")]:
        assert np.array_equal(lines[label], getattr(results, column))
    with pytest.raises(hushsum.Error, match="sum"):
        results.plot(statistic="mean")


def test_text_stays_text_in_a_notebook():
    plan = hushsum.plan(members=9, range=(0, 1), epsilon=1, label="<script>")
    readings = hushsum.read(pd.DataFrame({"member": ["<script>", "b"], "round": [0, 0], "value": [1, 2]}))
    for shown in (plan, hushsum.Dealer(plan).cohort, readings):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script>" in repr(shown)


def test_other_threads_run_and_ctrl_c_stops_the_work():
    readings = np.ones((2000, 50))
    timer = threading.Timer(2, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    # This would take many minutes. The timer fires only if the GIL is free.
    with pytest.raises(KeyboardInterrupt):
        hushsum.simulate(readings, **EXACT, scheme="ristretto", statistic="histogram", buckets=np.arange(1, 500) / 100)
    for _ in range(240):
        before = time.process_time()
        time.sleep(0.5)
        if time.process_time() - before < 0.01:
            return
    pytest.fail("the work goes on")


def test_only_numpy_is_needed():
    script = """
import sys
sys.modules.update(pandas=None, matplotlib=None, flwr=None)
import hushsum
results = hushsum.simulate([[1], [2]], range=(0, 5), mechanism="none")
print(results.value)
results.to_pandas()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stdout == "[3.]\n" and "hushsum.Error: this needs pandas" in done.stderr
