"""The example app on a real SuperLink with SuperNodes, the notebook, and the manual's programs."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import nbclient
import nbformat
import pytest

from hushsum.flower import keeper_fingerprint

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def wait_for(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def has_begun_a_round(folder):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{folder}/spent.sqlite?mode=ro", uri=True)) as ledger:
        return ledger.execute("SELECT * FROM spent").fetchone()


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@pytest.fixture
def start(tmp_path):
    started = []

    def run(name, *words):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = os.environ | {"FLWR_HOME": str(tmp_path / f"{name}-home"), "PATH": path, "NO_COLOR": "1"}
        with open(f"{name}.log", "a") as log:
            line = [*map(str, words)]
            started.append(subprocess.Popen(line, env=environment, stdout=log, stderr=log, start_new_session=True))
        return started[-1]

    yield run
    for process in started:
        kill(process)
    for log in sorted(tmp_path.glob("*.log")):
        print(f"--- {log.name}\n{log.read_text()[-6000:]}")


def test_the_app_outlasts_a_node_that_is_killed_in_mid_round(start, tmp_path):
    port = free_port()
    loopback = ["--insecure", "--host", "127.0.0.1", "--port"]
    keepers = ",".join(keeper_fingerprint(tmp_path / str(number)) for number in range(4))

    def node(number):
        config = f"partition-id={number} hushsum-folder='{tmp_path}/{number}' hushsum-keepers='{keepers}'"
        link = ["--superlink", f"127.0.0.1:{port}", "--node-config", config]
        return start(f"node{number}", "flower-supernode", *loopback, free_port(), *link)

    start("link", "flower-superlink", *loopback, port, "--disable-runtime-dependency-installation")
    wait_for(lambda: is_listening(port))
    nodes = [node(number) for number in range(4)]
    Path("run-home").mkdir()
    Path("run-home/config.toml").write_text(f'[superlink.here]\naddress = "127.0.0.1:{port}"\ninsecure = true\n')
    config = f"num-server-rounds=2 keepers='{keepers}'"
    run = start("run", "flwr", "run", EXAMPLES / "flower-app", "here", "--stream", "--run-config", config)

    # All four are keepers too. This one dies between recording its first round and sending its report.
    wait_for(lambda: has_begun_a_round(tmp_path / "0") or run.poll() is not None)
    kill(nodes[0])
    node(0)
    assert run.wait(400) == 0
    rounds = re.findall(r"round \d: (\d) nodes, epsilon ([\d.]+)", Path("run.log").read_text())
    assert [members for members, _ in rounds] == ["3", "4"] and rounds[1][1] == "8.00"


def test_the_notebook_draws_a_smoothed_curve(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(EXAMPLES / "private-curve.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=EXAMPLES, timeout=300)
    shown = [kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    assert "image/png" in shown and "text/html" in shown


def test_the_manuals_programs_run(project):
    Path("examples").symlink_to(project / "examples")
    programs = re.findall(r"```python\n(.*?)```", (project / "docs/guides/python.md").read_text(), re.DOTALL)
    assert len(programs) == 4
    subprocess.run([sys.executable, "-c", "\n".join(programs)], check=True)
