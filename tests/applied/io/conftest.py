import pytest
from samples import FILES

from quadscore.applied.io import choose_columns, read_table


@pytest.fixture
def load(tmp_path):
    def load(content, choose=None, **flags):
        path = tmp_path / "data"  # no suffix: the content tells the format
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return choose_columns(read_table(path, **flags), **(choose or {}))

    return load


@pytest.fixture
def sample():
    """Reads a file of tests/files, and keeps its rows with gaps."""

    def read(name, missing=(), **flags):
        table = read_table(FILES / name, missing=missing)
        return choose_columns(table, keep_missing=True, missing=missing, **flags)

    return read
