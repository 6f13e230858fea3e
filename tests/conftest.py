"""What every test can use. Each module in `tests/fixtures` is a plugin."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_configure(config):
    for path in sorted((ROOT / "tests" / "fixtures").glob("[a-z]*.py")):
        config.pluginmanager.import_plugin(f"tests.fixtures.{path.stem}")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # A file's tests share servers, so they go to one worker. So do all that need the slow demo.
    need_demo = {item.path for item in items if "demo" in getattr(item, "fixturenames", ())}
    for item in items:
        group = "demo" if item.path in need_demo else f"{item.path.parent.name}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings, which may not be redistributed with the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the public recordings are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def plant_file():
    """The smallest useful plant: one mill with a screw, a guide, a gearbox and a chain."""
    return ROOT / "examples" / "plant.toml"
