"""What the flags say of each column, before any cell is read as a number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from quadscore.applied.io._errors import (
    quote,
    refusal,
)
from quadscore.applied.io._table import Table
from quadscore.applied.io.columns._finding import find_column, find_columns
from quadscore.applied.io.columns._kinds import could_be_category
from quadscore.applied.notes import Argument, Message
from quadscore.applied.preparation.naming import asks_for_all

# Programs compare `Dataset.left_out` with these values, so they keep their released spelling.
REASONS = {
    "truth": "--truth",
    "weights": "--weights",
    "compare": "--compare",
    "exclude": "--exclude",
    "columns": "not in --columns",
}


@dataclass(frozen=True)
class Flags:
    """The columns that the flags name. Every name here is a key of the table's columns."""

    exactly: list[str] | None  # the only columns to use, in their order, if `columns` is given
    kinds: dict[str, str]  # "categories" or "cyclic"
    aside: dict[str, str]  # the argument that leaves a column out
    truth: str | None
    weights: str | None

    @classmethod
    def of(
        cls,
        table: Table,
        *,
        columns: Sequence[str],
        exclude: Sequence[str],
        compare: Sequence[str],
        categories: Sequence[str],
        cyclic: Sequence[str],
        truth: str | None,
        weights: str | None,
    ) -> Flags:
        """Find the columns, and refuse one that two flags give different roles."""
        apart = dict.fromkeys(find_columns(table, compare, _named("compare")), "compare")
        if truth is not None:
            truth = find_column(table, truth, _named("truth"))
            apart[truth] = "truth"
        if weights is not None:
            weights = find_column(table, weights, _named("weights"))
            apart[weights] = "weights"
        aside = dict.fromkeys(find_columns(table, exclude, _named("exclude")), "exclude") | apart

        exactly = _unless_taken(table, columns, "columns", apart)
        kinds = dict.fromkeys(_unless_taken(table, cyclic, "cyclic", aside), "cyclic")
        for name in _categories(table, categories, exactly, aside | kinds):
            kinds[name] = "categories"
        if not columns:
            return cls(None, kinds, aside, truth, weights)

        exactly = list(dict.fromkeys([*exactly, *kinds]))
        others = dict.fromkeys(table.columns.keys() - set(exactly), "columns")
        return cls(exactly, kinds, others | aside, truth, weights)

    @property
    def reasons(self) -> dict[str, str]:
        """The columns that the flags leave out, each with its entry of `Dataset.left_out`."""
        return {name: REASONS[argument] for name, argument in self.aside.items()}


def _named(argument: str) -> Message:
    return Message(Argument(argument))


def _unless_taken(
    table: Table, entries: Sequence[str], flag: str, taken: dict[str, str]
) -> list[str]:
    """Find a flag's columns. A range passes over any that another flag has `taken`."""
    chosen = []
    for entry in entries:
        names = find_columns(table, [entry], _named(flag))
        if len(names) == 1 and names[0] in taken:
            raise refusal(
                f"{quote(names[0])} is in both ",
                Argument(flag),
                " and ",
                Argument(taken[names[0]]),
                "; take it out of one",
            )
        chosen += [name for name in names if name not in taken]
    return chosen


def _categories(
    table: Table, entries: Sequence[str], exactly: list[str], taken: dict[str, str]
) -> list[str]:
    """Find the categories. "all" takes each column in use that has only a few values."""
    singled_out = [entry for entry in entries if not asks_for_all([entry], table.columns)]
    chosen = _unless_taken(table, singled_out, "categories", taken)
    if asks_for_all(entries, table.columns):
        free = [name for name in exactly or table.columns if name not in taken]
        chosen += [name for name in free if could_be_category(table.columns[name])]
    return chosen
