"""Decimal marks and separators of thousands."""

import numpy as np
import pandas as pd
import pytest
from samples import workbook

from quadscore.applied.preparation.legend import Legend


@pytest.mark.parametrize(
    "content, first",
    [
        ("a,b\n1.234,5\n2.500,3\n", [1.234, 5]),
        ("a;b\n1.234;0,5\n2.500;3\n", [1234, 0.5]),
        ("a;b\n1.234;0.5\n2.500;3\n", [1.234, 0.5]),
        ("a;b\n1.234;1 200\n2.500,5;3\n", [1234, 1200]),
        (workbook(s=[["a", "b"], [1.234, "2,5"], [2.345, 1.125]]), [1.234, 2.5]),
    ],
    ids=range(5),
)
def test_other_cells_settle_the_decimal_mark(load, content, first):
    assert load(content).X.iloc[0].tolist() == first


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_floats_come_back_bit_for_bit(load, style):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 2)) * 10.0 ** rng.integers(-300, 300, (300, 2))
    text = pd.DataFrame(values, columns=["a", "b"]).to_csv(index=False, **style)
    assert np.array_equal(load(text).X, values)


def test_a_cell_far_down_settles_the_decimal_mark(load):
    assert load("a;b\n" + "1,234;5\n2,500;3\n" * 99 + "0,5;1\n").X["a"].iloc[0] == 1.234


def test_quoted_commas_between_commas_are_thousands(sample, load):
    data = sample("quoted_thousands.csv")
    assert data.X.iloc[1].tolist() == [6246, 1471] and "as thousands" in data.notes[0]
    assert load('a,b\n"3,105",1\n705.5,2\n').X["a"].tolist() == [3105, 705.5]


def test_quoted_commas_are_decimal_marks_on_evidence(load):
    assert load('a,b\n"3,105","0,5"\n"2,250",2\n').X["a"].tolist() == [3.105, 2.25]
    assert load('a,b\n"3,105",1\n"2,250",2\n', decimal=",").X["a"].tolist() == [3.105, 2.25]


@pytest.mark.parametrize(
    "text",
    ["a,b\n<2.4,<1\n3.5,2\n> 9.5,7\n<=2.4,<1\n", "a;b\n≤2,4;<1\n3,5;2\n≥9,5;7\n<2,4;<1\n"],
)
def test_detection_limits(load, text):
    X = load(text).X
    assert X.round(9).to_numpy().tolist() == [[1.2, 0.5], [3.5, 2], [9.5, 7], [1.2, 0.5]]
    assert X.attrs["quadscore.limits"] == {"a": (2.4, 9.5), "b": (1, float("inf"))}


def test_bands_are_text(load):
    assert load("age,x\n<18,1.5\n>65,2\n<18,4\n").left_out == {"age": "text"}


def test_a_limit_does_not_outlive_a_change_of_units(load):
    X = load("a,b\n<2.4,1\n3.5,>9\n7,4\n").X
    assert Legend.of(X).limits.keys() == {0, 1} and not Legend.of(X / 100)
