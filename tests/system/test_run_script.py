"""`./run`, on a checkout whose Python only notes what it is asked. CI runs the real thing."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def checkout(tmp_path):
    root = tmp_path / "my checkout"
    (root / ".venv/bin").mkdir(parents=True)
    for name in ("run", "pyproject.toml", "requirements.lock", "requirements-dev.lock"):
        shutil.copy(ROOT / name, root)
    programs = {
        "python": f'echo "$*" >>"{root}/asked"; echo noise; [ ! -e "{root}/offline" ] ||'
        ' [ "$3" != install ]',
        "wearline": 'pwd; printf "%s\\n" "$@"; exit 3',
    }
    for name, script in programs.items():
        (root / ".venv/bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (root / ".venv/bin" / name).chmod(0o755)
    return root


def run(checkout, *arguments):
    command = [checkout / "run", *arguments]
    return subprocess.run(command, cwd=checkout.parent, capture_output=True, text=True)


def installs(checkout):
    return (checkout / "asked").read_text().count("pip install")


def test_arguments_folder_output_and_status_are_the_commands_own(checkout):
    done = run(checkout, "check", "my plant.toml")
    assert done.stdout.splitlines() == [str(checkout.parent), "check", "my plant.toml"]
    assert done.returncode == 3
    assert "installing" in done.stderr


def test_it_installs_when_the_lock_changes_and_keeps_what_is_in_the_venv(checkout):
    (checkout / ".venv/in use").touch()
    run(checkout, "check")
    assert run(checkout, "check").stderr == ""
    assert installs(checkout) == 1
    with (checkout / "requirements.lock").open("a") as lock:
        lock.write("# changed\n")
    run(checkout, "check")
    assert installs(checkout) == 2
    assert (checkout / ".venv/in use").exists()


def test_a_failed_install_runs_nothing_and_is_tried_again(checkout):
    (checkout / "offline").touch()
    failed = run(checkout, "check")
    assert (failed.returncode, failed.stdout) == (1, "")
    (checkout / "offline").unlink()
    assert run(checkout, "check").returncode == 3
    assert installs(checkout) == 2
