"""The tests meet the installed package, and hold it against programs that cargo has built from the same sources."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "python" / "examples"))
os.environ["MPLBACKEND"] = "Agg"


def built(*target):
    done = subprocess.run(["cargo", "build", "--message-format=json", *target], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    program = [path for line in done.stdout.splitlines() if (path := json.loads(line).get("executable"))][-1]

    def call(*words):
        return subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)

    call.json = lambda *words: json.loads(call("run", "--json", *words).stdout)
    return call


@pytest.fixture(scope="session")
def cli():
    return built("--bin", "airhop")


@pytest.fixture(scope="session")
def rust_flooding():
    return built("--example", "flooding")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def interrupted():
    """Runs a script that would take hours, presses Ctrl-C once it is `ready`, and gives what it prints."""

    def run(script, ready=lambda: True):
        with subprocess.Popen([sys.executable, "-uc", script], stdout=subprocess.PIPE, text=True, start_new_session=True) as child:
            try:
                assert child.stdout.readline() == "ready\n"
                time.sleep(0.5)
                while not ready() and child.poll() is None:
                    time.sleep(0.1)
                os.killpg(child.pid, signal.SIGINT)
                return child.communicate(timeout=120)[0]
            finally:
                child.kill()

    return run
