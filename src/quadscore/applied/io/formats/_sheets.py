"""What calamine does not tell of a sheet: errors, bare formulas, and how numbers are shown."""

from __future__ import annotations

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

from quadscore.applied.io._spelling import as_percent

_ODS_HINT = re.compile(rb'formula=|"percentage"|min-integer-digits="(?![01]")')


@dataclass
class Extras:
    """What is known of a sheet beyond its values.

    A *mask* is a format that changes what a number says: "%", or zeros such as 000-00. `errors` and
    `masks` hold their text by row number, and then by column position.
    """

    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    masks: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    blank: list[str] = field(default_factory=list)  # addresses of formulas with no value
    unsaved: set[int] = field(default_factory=set)  # their columns, and those with a stand-in 0

    def add_bare_formula(self, row: int, column: int) -> None:
        """Record a formula that has no saved value."""
        self.blank.append(f"{_letters(column)}{row}")
        self.unsaved.add(column)


def _letters(column: int) -> str:
    """Return a spreadsheet's name for a column, from A for 0."""
    rounds, place = divmod(column, 26)
    last = chr(ord("A") + place)
    return _letters(rounds - 1) + last if rounds else last


def mask_of(number_format: str) -> str | None:
    """Reduce a format that changes what a number says to "%", or to zeros such as 000-00."""
    for_positives = number_format.split(";")[0]
    without_literals = re.sub(r'"[^"]*"|[\\_*].|\[.*?\]', "", for_positives)
    if "%" in without_literals:
        return "%"
    zeros = re.sub(r'["\\]', "", for_positives)
    return zeros if re.fullmatch("0[- 0]*0", zeros) else None


def shown(number: str, mask: str) -> str:
    """Spell a number as its mask shows it, but with all its digits."""
    if mask == "%":
        return as_percent(number)
    if not number.isdecimal() or len(number) > mask.count("0"):
        return number
    return mask.replace("0", "{}").format(*number.zfill(mask.count("0")))


def inspect_xls(data: bytes, title: str) -> Extras:
    """Find the errors and masks of one sheet of an xls workbook."""
    import xlrd

    extras = Extras()
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
        sheet = book.sheet_by_name(title)
    except Exception:  # xlrd is stricter than calamine, which still gives the values
        return extras
    by_key = {key: mask_of(entry.format_str or "") for key, entry in book.format_map.items()}
    masks = {i: by_key.get(style.format_key) for i, style in enumerate(book.xf_list)}
    for number, row in enumerate(sheet.get_rows(), 1):
        for j, cell in enumerate(row):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                extras.errors[number][j] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
            elif mask := masks.get(cell.xf_index):
                extras.masks[number][j] = mask
    return extras


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Drop the namespaces. LibreOffice's own value-type comes last, and knows errors."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _inspect_ods_row(row: ElementTree.Element, numbers: range, extras: Extras) -> None:
    """Add one element's cells to the `extras`. Both it and its cells may stand for several."""
    columns = range(0)
    for cell in row:
        attributes = _attributes(cell)
        n_repeats = int(attributes.get("number-columns-repeated", 1))
        columns = range(columns.stop, columns.stop + n_repeats)
        kind = attributes.get("value-type")
        paragraph = cell.find("{*}p")  # which even an empty text has
        text = "" if paragraph is None else "".join(paragraph.itertext())
        is_formula = "formula" in attributes

        if is_formula and kind is None and paragraph is None:
            extras.add_bare_formula(numbers[0], columns.start)
        elif kind == "error" or (is_formula and re.fullmatch(r"#\S+[!?]|Err:\d+", text)):
            _fill(extras.errors, numbers, columns, text)
        elif kind == "percentage":
            _fill(extras.masks, numbers, columns, "%")
        elif kind == "float" and re.fullmatch(r"0[- \d]*\d", text):
            _fill(extras.masks, numbers, columns, re.sub(r"\d", "0", text))


def _fill(cells: dict[int, dict[int, str]], numbers: range, columns: range, entry: str) -> None:
    for number in numbers:
        cells[number].update(dict.fromkeys(columns, entry))


def inspect_ods(archive: zipfile.ZipFile, title: str) -> Extras:
    """Find the errors, masks and bare formulas of one sheet of an ods workbook."""
    extras = Extras()
    xml = archive.read("content.xml")
    styles = archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""
    if not (_ODS_HINT.search(xml) or _ODS_HINT.search(styles)):  # parsing is slow
        return extras
    sheet = None
    next_row = 1
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            sheet = _attributes(element).get("name")
        elif event == "end" and element.tag.endswith("}table-row"):
            if sheet == title:
                n_repeats = int(_attributes(element).get("number-rows-repeated", 1))
                _inspect_ods_row(element, range(next_row, next_row + n_repeats), extras)
                next_row += n_repeats
            element.clear()
    return extras
