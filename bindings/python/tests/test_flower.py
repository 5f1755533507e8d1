"""The mod and the strategy, on a grid in this process."""

import functools
import math
import shutil
import sys

import numpy as np
import pytest
from flwr.app import Array, ArrayRecord, Message, MetricRecord, RecordDict
from flwr.clientapp import ClientApp
from flwr.serverapp.strategy import FedAdam, FedAvg
from local_grid import LocalGrid

import hushsum
from hushsum.flower import PrivateMod, PrivateStrategy, keeper_fingerprint

LENGTH = 2000
SECRET_COUNT = 123456789


def model(value=0.0, batches=0):
    return ArrayRecord({"w": Array(np.full((2, LENGTH // 2), value, np.float32)), "batches": Array(np.array(batches))})


@pytest.fixture
def grid_of(tmp_path):
    """Nodes whose training adds `change(partition)` to every weight. Their config accepts any keepers."""

    def make(mod=None, nodes=6, change=lambda partition: (partition + 1) / 1000, pins="any", **config):
        app = ClientApp(mods=[mod or PrivateMod(math.inf)])

        @app.train()
        def train(message, context):
            assert set(message.content) == {"arrays", "config"}
            weights = message.content["arrays"]["w"].numpy() + change(context.node_config["partition-id"])
            arrays = ArrayRecord({"batches": Array(np.array(SECRET_COUNT)), "w": Array(weights)})
            return Message(
                RecordDict({"arrays": arrays, "m": MetricRecord({"num-examples": SECRET_COUNT})}), reply_to=message
            )

        @app.evaluate()
        def evaluate(message, context):
            return Message(RecordDict({"m": MetricRecord({"num-examples": SECRET_COUNT, "loss": 1})}), reply_to=message)

        grid = LocalGrid(app, tmp_path)
        if pins:
            grid.connect = functools.partial(grid.connect, **{"hushsum-keepers": pins})
        for partition in range(nodes):
            grid.connect(partition, **config)
        return grid

    return make


def run(grid, rounds=1, inner=None, after=None, **terms):
    strategy = PrivateStrategy(inner or FedAvg(), **{"clip": 1, "total_epsilon": None, **terms})
    return strategy.start(grid, model(), rounds, timeout=3, evaluate_fn=after and (lambda round, arrays: after(round)))


def weights(result):
    return result.arrays["w"].numpy()


def column(result, name):
    return [metrics[name] for metrics in result.train_metrics_clientapp.values()]


def keepers(grid, partitions=range(4)):
    return [keeper_fingerprint(grid.folder / str(partition)) for partition in partitions]


def test_a_round_is_the_mean_in_two_trips(grid_of):
    grid = grid_of()
    result = run(grid, 2)
    assert weights(result).mean() == pytest.approx(0.007, abs=5e-5) and weights(result).dtype == np.float32
    assert result.arrays["batches"].numpy() == 0 and column(result, "members") == [6, 6]
    steps = [(trip[0].step, len(trip)) for trip in grid.trips]
    assert steps == [("hello", 6), ("join", 6), ("keep", 4)] + [("train", 6), ("answer", 3)] * 2


def test_an_update_is_clipped(grid_of):
    assert np.linalg.norm(weights(run(grid_of(change=lambda partition: 100), clip=0.5))) == pytest.approx(0.5, rel=0.01)


def test_the_inner_strategy_samples_and_optimises(grid_of):
    result = run(grid_of(), 3, FedAdam(fraction_train=0.5, eta=0.1), quorum=3)
    assert column(result, "members") == [3, 3, 3] and weights(result).mean() > 0.05


@pytest.mark.parametrize(("noise_from", "over_honest"), [("keepers", 3 / 2), ("members", 6 / 2)])
def test_the_noise_is_there_and_its_cost_is_reported(grid_of, noise_from, over_honest):
    grid = grid_of(PrivateMod(8, honest_members=2), change=lambda partition: 0)
    result = run(grid, 10, total_epsilon=8, noise_from=noise_from)
    # Ten rounds at this ε need a noise multiplier of 2.18, by dp-accounting.
    assert weights(result).std() == pytest.approx(2.18 * math.sqrt(10 * over_honest) / 6, rel=0.1)
    spent = column(result, "epsilon")
    assert spent == sorted(set(spent)) and spent[-1] == 8


def test_nothing_leaves_in_the_clear(grid_of):
    grid, replies = grid_of(PrivateMod(8), change=lambda partition: 0), []
    grid.tap = replies.append
    run(grid, total_epsilon=8, evaluate=True)
    assert not FedAvg().start(grid, model(), 1).arrays
    contents = [reply.content for reply in replies if reply.has_content()]
    assert all(list(content) == ["hushsum"] for content in contents)
    assert {name for content in contents for name in content["hushsum"]} == {
        *("member", "keeper", "enrolment", "acceptance", "report", "answer")
    }
    assert sum("nothing in the clear" in reply.error.reason for reply in replies if reply.has_error()) == 18
    # These are reports of zeros, to which members add no noise: only the masks can make them look random.
    for report in (content["hushsum"]["report"] for content in contents if "report" in content["hushsum"]):
        assert np.unpackbits(np.frombuffer(report, np.uint8)).mean() == pytest.approx(0.5, abs=0.05)


def test_a_misspelt_setting_stops_the_node(grid_of):
    with pytest.raises(hushsum.Error, match="hushsum_epsilon"):
        run(grid_of(hushsum_epsilon=0.1))


def test_a_node_that_loses_its_record_with_its_identity_does_not_spend_again(grid_of):
    grid = grid_of(PrivateMod(8))
    assert column(run(grid, total_epsilon=8), "members") == [6]
    for partition in range(6):
        shutil.rmtree(grid.folder / str(partition) / "member")
        (grid.folder / str(partition) / "spent.sqlite").unlink()
    assert column(run(grid, total_epsilon=8), "members") == [0]


def test_a_node_can_allow_evaluation(grid_of):
    result = run(grid_of(PrivateMod(math.inf, allow=["evaluate"])), evaluate=True)
    assert result.evaluate_metrics_clientapp[1]["loss"] == pytest.approx(1)
    with pytest.raises(hushsum.Error):
        PrivateMod(8, allow=["train"])


@pytest.mark.parametrize("failure", [lambda: np.nan, lambda: {}[SECRET_COUNT], lambda: np.zeros((3, 1, 1)), sys.exit])
def test_failed_training_looks_like_any_other(grid_of, failure):
    grid, replies = grid_of(change=lambda partition: failure() if partition < 3 else 0.002), []
    grid.tap = replies.append
    result = run(grid)
    assert column(result, "members") == [6] and weights(result).mean() == pytest.approx(0.001, abs=2e-5)
    assert not any(reply.has_error() for reply in replies)


def test_nodes_drop_out_start_again_and_come_late(grid_of):
    grid = grid_of()

    def after(round):
        grid.is_lost = lambda node, step: node in {1: (100, 105), 2: (100, 101)}.get(round, ())
        if round == 3:
            # Flower goes on listing a dead node for a while.
            grid.is_lost = lambda node, step: node in (100, 101)
            grid.connect(0, node=200)
            grid.connect(6)

    result = run(grid, 4, after=after, keepers=keepers(grid), quorum=4)
    assert column(result, "members") == [6, 4, 0, 6]
    assert weights(result).mean() == pytest.approx((21 / 6 + 14 / 4 + 26 / 6) / 1000, abs=5e-5)


def test_a_keeper_that_starts_again_in_mid_round_still_answers(grid_of):
    grid = grid_of()

    def dies_when_asked(node, step):
        if (node, step) == (100, "answer"):
            del grid.nodes[100]
            grid.connect(0, node=200)
        return node not in grid.nodes

    grid.is_lost = dies_when_asked
    assert column(run(grid, keepers=keepers(grid)), "members") == [6] and 200 in grid.nodes


@pytest.mark.parametrize(
    ("mod", "terms", "fault"),
    [
        ({}, {"total_epsilon": None}, "adds no noise"),
        ({}, {"keepers": 3, "threshold": 2, "colluding_keepers": 0}, "bears 0 colluding"),
        ({}, {"noise_from": "members"}, "have the keepers add"),
        ({"honest_members": 1}, {"noise_from": "members"}, "counts on 2 honest"),
        ({"quorum": 5}, {}, "asks for 5"),
        ({"keepers": ["0" * 32]}, {}, "not pinned"),
    ],
)
def test_weaker_terms_are_refused(grid_of, mod, terms, fault):
    with pytest.raises(hushsum.Error, match=fault):
        run(grid_of(PrivateMod(8, **mod)), **{"total_epsilon": 8, **terms})


def test_a_node_that_has_pinned_no_keepers_joins_no_run(grid_of):
    grid = grid_of(PrivateMod(8), pins=None)
    with pytest.raises(hushsum.Error, match="pinned no keepers(.|\n)*help: "):
        run(grid, total_epsilon=8)
    assert not list(grid.folder.glob("*/runs"))
    for accepted in ("any", keepers(grid)):
        grid = grid_of(PrivateMod(8, keepers=accepted), pins=None)
        assert column(run(grid, total_epsilon=4, keepers=keepers(grid)), "members") == [6]
    with pytest.raises(hushsum.Error, match="no list"):
        PrivateMod(8, keepers=keepers(grid)[0])


def test_an_exact_sum_needs_most_nodes_and_never_only_two_unasked(grid_of):
    grid = grid_of()
    grid.is_lost = lambda node, step: step == "train" and node > 103
    assert column(run(grid, keepers=keepers(grid)), "members") == [0]
    with pytest.raises(hushsum.Error, match="asks for 3"):
        run(grid_of(), quorum=2)
    assert column(run(grid_of(PrivateMod(math.inf, quorum=2)), quorum=2), "members") == [6]


def test_the_operator_pins_keepers_and_needs_a_folder(grid_of):
    pinned = keepers(grid_of())
    grid = grid_of(PrivateMod(math.inf, keepers="any"), pins=",".join(pinned))
    assert column(run(grid, keepers=pinned), "members") == [6]
    with pytest.raises(hushsum.Error, match="not pinned"):
        run(grid, keepers=keepers(grid, range(1, 5)))
    with pytest.raises(hushsum.Error, match="no folder"):
        run(grid_of(**{"hushsum-folder": ""}))


def test_a_node_stops_at_its_budget_over_all_runs_and_goes_on_as_a_keeper(grid_of):
    grid = grid_of(PrivateMod(10))
    for partition in (0, 1):
        grid.connect(partition, **{"hushsum-epsilon": 3.0})
    grid.connect(2, **{"hushsum-epsilon": 1000})
    first = run(grid, 4, total_epsilon=4, keepers=keepers(grid))
    assert column(first, "members") == [6 if spent <= 3 else 4 for spent in column(first, "epsilon")] == [6, 6, 4, 4]
    second = run(grid, 4, total_epsilon=8, keepers=keepers(grid))
    assert column(second, "members") == [4 if spent <= 6 else 0 for spent in column(second, "epsilon")] == [4, 4, 0, 0]


def test_a_round_cannot_be_asked_for_twice(grid_of):
    grid, seen = grid_of(), []
    app = grid.app
    grid.app = lambda message, context: (
        seen.append((RecordDict(dict(message.content)), context)),
        app(message, context),
    )[1]
    run(grid)
    content, context = next(it for it in seen if "arrays" in it[0])
    reply = app(Message(content, context.node_id, "train"), context)
    assert "already played round 0" in reply.content["hushsum"]["refusal"]


@pytest.mark.parametrize("lost", ["spent.sqlite", "runs/*/member.key.journal", "runs"])
def test_a_node_that_loses_a_record_stops(grid_of, lost):
    grid = grid_of()

    def after(round):
        if round == 1:
            (path,) = (grid.folder / "5").glob(lost)
            shutil.rmtree(path) if path.is_dir() else path.unlink()
            del grid.nodes[105]
            grid.connect(5, node=205)

    assert column(run(grid, 2, after=after, keepers=keepers(grid)), "members") == [6, 5]
