import io
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("MODELC", Path(sysconfig.get_path("scripts"), "modelc"))
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own that holds a copy of examples/."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command():
    def run(line):
        return subprocess.run([PROGRAM, *line.split()], capture_output=True, check=True).stdout

    return run


@pytest.fixture
def command_draws(command):
    def run(line):
        return pd.read_csv(io.BytesIO(command(f"sample {line}")))

    return run
