import os
import subprocess
import sys
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_sessionstart(session):
    """Compile the search once, before the workers of xdist start."""
    if not hasattr(session.config, "workerinput"):
        subprocess.run(
            [sys.executable, "-c", "import netfold; netfold.explore([['a']])"], check=True
        )


@pytest.fixture
def data():
    """The folder of public logs and nets, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public data is not at ../shared/data")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _without_skips((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _without_skips((yield))


def _without_skips(report):
    """CI installs all that the tests need, so there a skip hides a fault."""
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report
