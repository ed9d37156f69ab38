"""Read a user's table, choose its numeric columns, and write results."""

from quadscore.applied.io._errors import InputError
from quadscore.applied.io._read import read_table
from quadscore.applied.io._table import Table
from quadscore.applied.io.columns._choose import choose_columns
from quadscore.applied.io.columns._dataset import Dataset
from quadscore.applied.io.columns._finding import find_column, find_columns
from quadscore.applied.io.formats._typed import table_from_frame
from quadscore.applied.io.writing._outputs import check_format, check_outputs
from quadscore.applied.io.writing._write import write_csv, write_labels

__all__ = [
    "Dataset",
    "InputError",
    "Table",
    "check_format",
    "check_outputs",
    "choose_columns",
    "find_column",
    "find_columns",
    "read_table",
    "table_from_frame",
    "write_csv",
    "write_labels",
]
