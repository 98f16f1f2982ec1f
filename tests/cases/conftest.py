import shutil

import pytest

from tests.support import ROOT


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Copies a folder of tests/fixtures/cases, where every name and value is made up, and goes into it."""

    def enter(name, as_name="case"):
        (source,) = (ROOT / "tests" / "fixtures" / "cases").glob(f"*/{name}")
        monkeypatch.chdir(shutil.copytree(source, tmp_path / as_name))
        return tmp_path / as_name

    return enter
