"""The self-contained HTML report."""

from __future__ import annotations

from pathlib import Path
from string import ascii_uppercase
from typing import Any

from quadscore._support.atomic import atomic_write
from quadscore._support.words import counted, joined
from quadscore.applied.explaining import Comparison, comparison
from quadscore.applied.explaining.words import translate
from quadscore.applied.notes import sentence
from quadscore.applied.report import left_out, measures, method, rows, tables
from quadscore.applied.report.findings import BaseFindings

CONTENDERS = 10
OPEN_MEDIANS = 20  # the medians of any more columns are folded away
_COMPARED_PANELS = 30  # any more columns of --compare get only their sentence


def _contenders(findings: BaseFindings) -> tables.Rows:
    """The best candidate at each K, with the meaning of each model after its name."""
    table = findings.contender_table(CONTENDERS)
    for row, model in zip(table[1:], findings.contenders["model"], strict=False):
        if meaning := translate(model):
            row[-1] += f": {meaning}"
    return table


def _medians(findings: BaseFindings) -> dict[str, list[tables.Rows]]:
    """The medians of the most telling columns, and those of the rest."""
    description = findings.description
    medians = description.medians()
    is_telling = description.X.columns.isin(description.telling_columns(OPEN_MEDIANS))
    telling = medians[[True, *is_telling]]  # The first row has the sizes.
    rest = medians[[False, *~is_telling]]
    return {
        "medians": tables.medians(telling),
        "more_medians": [] if rest.empty else tables.medians(rest),
    }


def _compared_columns(source: Comparison | None, names: list[str]) -> list[dict[str, Any]]:
    """For each of these columns, its sentence and, if it is a category, its counts."""
    if source is None:
        return []
    sections: list[dict[str, Any]] = []
    for name in names:
        counts = source.levels.get(name)
        sections.append(
            {
                "name": name,
                "source": source,
                "sentence": source.sentences[source.X.columns.get_loc(name)],
                "counts": None if counts is None else tables.classes(counts),
                "has_panel": len(sections) < _COMPARED_PANELS and source.X[name].notna().any(),
            }
        )
    return sections


def _against_others(findings: BaseFindings) -> dict[str, Any]:
    """The known classes, the columns of --compare, and any other that the clusters follow."""
    data = findings.data
    truth = None
    if data.truth is not None:
        truth = {
            "name": next(name for name, why in data.left_out.items() if why == "--truth"),
            "counts": tables.classes(findings.description.against(data.truth)),
            "ari": rows.ari(data, findings.description.labels),
        }
    asked = [] if findings.comparison is None else list(findings.comparison.X)
    followed = left_out.followed(findings.unasked)
    compared = _compared_columns(findings.comparison, asked)
    compared += _compared_columns(findings.unasked, followed)
    return {
        "truth": truth,
        "compared": compared,
        "followed": joined(followed),
        "comparison_key": comparison.KEY,
    }


def _measures(findings: BaseFindings) -> dict[str, Any]:
    spaces = dict(zip(findings.measures["space"].unique(), ascii_uppercase, strict=False))
    return {
        "spaces": spaces,
        "measures": tables.measures(findings.measures, spaces),
        "all_maximised": findings.measures["maximised"].all(),
        "n_measured": findings.measures["n_rows"].iloc[0],
        "silhouette_rows": measures.SILHOUETTE_ROWS,
    }


def _notes(findings: BaseFindings) -> dict[str, list[str]]:
    notes = findings.without_guesses(findings.notes)
    return {
        "guesses": [sentence(note) for note in findings.guesses],
        "open_notes": [sentence(note) for note in notes if findings.needs_action(note)],
        "folded_notes": [sentence(note) for note in notes if not findings.needs_action(note)],
    }


def write_page(path: Path, findings: BaseFindings) -> None:
    """Write the findings as one HTML page, which needs no other file and holds no script.

    Parameters
    ----------
    path : Path
        The file to write. It is replaced only once the page is complete.
    findings : AutoFindings or SelectorFindings
        A fitted estimator with its data.
    """
    # These are imported only now, as they would slow every run that writes no page.
    import jinja2

    from quadscore.applied.report.figures import Figures
    from quadscore.plots.style import cluster_look

    description = findings.description
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("quadscore.applied.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = templates.get_template(findings.template).render(
        findings=findings,
        description=description,
        figures=Figures(findings),
        counted=counted,
        table_name=Path(findings.data.table.name).name,
        from_command=findings.command.startswith("quadscore "),
        colours=[cluster_look(k)[0] for k in (*range(description.n_clusters), -1)],
        doubtful=tables.least_certain(description),
        aside=description.X.index[description.aside],
        contenders=_contenders(findings),
        reference=method.REFERENCE,
        **_medians(findings),
        **_against_others(findings),
        **_measures(findings),
        **_notes(findings),
        **findings.page_entries(),
    )
    with atomic_write(path.resolve()) as stream:
        stream.write(page.encode("utf-8", "replace"))
