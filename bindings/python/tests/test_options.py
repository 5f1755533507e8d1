"""Keyword arguments reach the libraries without the command's parser."""

import re
from pathlib import Path

import numpy as np
import pytest

import hushsum

EXACT = {"range": (0, 5), "mechanism": "none"}
TABLE = [[1, 2], [3, 4]]
#: The least arguments that each function takes. An unknown option is refused before any file is read.
CALLS = {
    "plan": ((), {"members": 2}),
    "read": ((TABLE,), {}),
    "simulate": ((TABLE,), {}),
    "init": (("c",), {"members": 2, "rounds": 1}),
    "admit": (("c",), {"owner": "o"}),
    "join": (("c",), {"identity": "i", "invitation": "v", "output": "o"}),
    "leave": (("c",), {"identity": "i"}),
    "renew": (("c", "d"), {"owner": "o"}),
    "encrypt": ((TABLE,), {"key": "k"}),
    "close": (("r",), {"key": "k"}),
    "answer": (("r",), {"key": "k", "output": "o"}),
    "aggregate": (("r",), {"key": "k"}),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_function_has_every_option_of_its_command(name, command):
    arguments, options = CALLS[name]
    with pytest.raises(hushsum.Error, match="no option `zzz`\nhelp: the options are") as refusal:
        getattr(hushsum, name)(*arguments, **options, zzz=None)
    ours = set(str(refusal.value).rpartition(" are ")[2].split(", "))
    theirs = {
        it.replace("-", "_") for it in re.findall(r"^ +(?:-\w, )?--([\w-]+)", command(f"{name} -h"), re.MULTILINE)
    }
    assert len(theirs) > 3 and theirs - ours <= {"help", "format", "plot"}


def test_names_and_labels_may_look_like_options():
    cohort = hushsum.init("--help", members=2, rounds=1, label="--epsilon=9", **EXACT)
    assert "--epsilon=9" in repr(cohort)
    for member in "12":
        hushsum.encrypt([[2]], member=1, key=f"--help/members/{member}.key", output=f"--/{member}")
    assert hushsum.aggregate("--", key="--help/aggregator.key").value.tolist() == [4]


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"epsilom": 1}, "no option `epsilom`\nhelp: did you mean `epsilon`"),
        ({"format": "csv"}, "no option `format`\nhelp: "),
        ({"rounds": -9}, '`rounds` cannot be "-9": .*\nhelp: How many rounds'),
        ({"rounds": 1.5}, '`rounds` cannot be "1.5": .*\nhelp: '),
        ({"rounds": [1, 2]}, "`rounds` takes one value, and has 2\nhelp: "),
        ({"rounds": True}, "`rounds` takes a value, and not True or False\nhelp: "),
        ({"prove": "no"}, "`prove` takes True or False\nhelp: "),
        ({"statistic": "median"}, "`statistic` cannot be .*\nhelp: give one of sum, mean"),
        ({"timezone": "Mars"}, "`timezone` cannot be .*\nhelp: write a name like"),
        ({"total_epsilon": 1}, "--total-epsilon.*\nhelp: "),
        ({"target_error": 1}, "--target-error.*\nhelp: "),
        ({"statistic": "vector", "length": 2, "clip": 1}, "--clip.*\nhelp: "),
        ({"epsilon": None, "total_epsilon": 1, "per": 2}, "--per.*\nhelp: "),
        ({"range": None}, "--range"),
    ],
)
def test_a_bad_option_is_named_with_its_fix(options, fault):
    with pytest.raises(hushsum.Error, match=fault):
        hushsum.plan(**{"members": 9, "range": (0, 5), "epsilon": 1, **options})


def test_a_step_checks_its_options_before_it_writes():
    with pytest.raises(hushsum.Error, match="--owner"):
        hushsum.init("c", members=2, rounds=1, aggregator="utility.pub", **EXACT)
    with pytest.raises(hushsum.Error, match="help: "):
        hushsum.init("c", members=[], rounds=1, **EXACT)
    assert not Path("c").exists()


def test_the_environment_gives_a_default(monkeypatch):
    monkeypatch.setenv("HUSHSUM_CA", "lost.pem")
    hushsum.identity("ann")
    invitation = hushsum.Dealer(hushsum.plan(members=2, **EXACT)).cohort.invitation
    for options, file in [({}, "lost.pem"), ({"ca": "other.pem"}, "other.pem")]:
        with pytest.raises(hushsum.Error, match=file):
            hushsum.join(
                None,
                identity="ann.id",
                invitation=invitation,
                output="ann.key",
                server="https://127.0.0.1:9",
                **options,
            )


def test_a_list_may_be_one_value_many_or_one_text():
    def rows(buckets):
        return hushsum.simulate(TABLE, **EXACT, statistic="histogram", buckets=buckets).statistic.tolist()

    assert rows([1, 2.5]) == rows(np.array([1, 2.5])) == rows("1,2.5") and len(rows("1,2.5")) == 6
    assert len(rows(2.5)) == 4


def test_a_simulation_draws_only_over_a_picture():
    hushsum.simulate(TABLE, **EXACT, plot="sums.svg")
    assert "<svg" in Path("sums.svg").read_text()
    Path("notes").write_text("mine")
    with pytest.raises(hushsum.Error, match="help: "):
        hushsum.simulate(TABLE, **EXACT, plot="notes")
    assert Path("notes").read_text() == "mine"
