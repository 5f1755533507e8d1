import os
import subprocess
from pathlib import Path

import pytest

# Before Flower is imported, here or in a child.
os.environ.update(
    FLWR_TELEMETRY_ENABLED="0", FLWR_DISABLE_UPDATE_CHECK="1", FLWR_DISABLE_RUNTIME_DEPENDENCY_INSTALLATION="1"
)
os.environ["MPLBACKEND"] = "agg"

PROJECT = Path(__file__).resolve().parents[3]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def command():
    """Runs the command that cargo builds, and not the package's own."""

    def run(line, status=0):
        done = subprocess.run(
            [PROJECT / "target/debug/hushsum", *line.split()], capture_output=True, text=True, check=False
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run
