import sys

import pytest


@pytest.fixture
def mine(request, tmp_path, monkeypatch):
    """The user's module, in the working folder. Its text is `MINE` in the test's own file."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(request.module.MINE)
    yield tmp_path / "mine.py"
    sys.modules.pop("mine", None)
