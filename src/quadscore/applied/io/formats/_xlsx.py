"""Find the extent and the `Extras` of an xlsx sheet in its XML."""

from __future__ import annotations

import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from quadscore.applied.io._errors import InputError
from quadscore.applied.io.formats._sheets import Extras, mask_of

MOST_CELLS = 100_000_000  # calamine's limit for a sheet
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # built in, so a workbook does not list them
# The XML is searched as bytes, since parsing a large sheet takes longer than reading it does.
_VALUE_ENDS = (b"/v>", b":v>", b"/is>", b":is>")
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_FILLED = rb"""(\d+)["'][^<>/]*>\s*<(?!/)"""  # an empty cell with a format closes at once
_FILLED_PAST_Z = re.compile(rb"""r=["']([A-Z]{2,3})""" + _FILLED)
_ERROR = re.compile(rb"""t=["']e["'][^<>/]*>(?:(?!c>).)*?v>(#[^<]*)<""", re.DOTALL)
_FORMULA_END = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\s[^<>]*/>)\s*"
_NO_VALUE = re.compile(_FORMULA_END + rb"(?:<(?:\w+:)?v(?:\s*/>|></[\w:]+>)\s*)?</(?:\w+:)?c>")
_ZERO = re.compile(_FORMULA_END + rb"<(?:\w+:)?v>0<")


def _position(letters: bytes) -> int:
    """Return a column's position from its letters, with 0 for A."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _cell_at(xml: bytes, at: int) -> re.Match[bytes] | None:
    """Find the address of the cell whose XML holds position `at`."""
    start = at
    for _ in range(8):  # a cell has few tags
        start = xml.rfind(b"<", 0, start)
        if start < 0:
            break
        if address := _ADDRESS.search(xml, start, xml.find(b">", start)):
            return address
    return None


class _Parts(NamedTuple):
    sheet: bytes
    styles: bytes
    is_stale: bool  # whether the formulas await a calculation


def _parts(archive: zipfile.ZipFile, title: str) -> _Parts:
    """Follow the workbook's links to the XML of one sheet."""
    members = {path.lower().replace("\\", "/"): path for path in archive.namelist()}
    main = next(path for path in members if re.fullmatch(r"(\w+/)?workbook\d*\.xml", path))
    folder = main[: main.rfind("/") + 1]
    links_path = f"{folder}_rels/{main.removeprefix(folder)}.rels"
    book = ElementTree.fromstring(archive.read(members[main]))
    links = ElementTree.fromstring(archive.read(members[links_path]))

    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(link.get("Target", "") for link in links if link.get("Id") == key).lower()
    sheet_path = members.get(folder + target) or members[target.lstrip("/")]

    styles_path = members.get(folder + "styles.xml")
    styles = archive.read(styles_path) if styles_path else b"<none/>"
    settings = book.iterfind("{*}calcPr")
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings)
    return _Parts(archive.read(sheet_path), styles, is_stale)


def _check_extent(xml: bytes) -> None:
    """Refuse a vast sheet here: calamine ends the process if it cannot allocate the rectangle."""
    last_value = max(xml.rfind(end) for end in _VALUE_ENDS)
    last_cell = _cell_at(xml, max(last_value, 0))
    if last_cell is None:
        return
    last_letters, last_row = last_cell.groups()
    filled_rows = dict(_FILLED_PAST_Z.findall(xml))  # one for each column, by its letters
    filled_rows[last_letters] = last_row
    widest = max(filled_rows, key=_position)
    if int(last_row) * (_position(widest) + 1) <= MOST_CELLS:
        return
    addresses = [widest + filled_rows[widest]]
    if widest != last_letters:
        addresses.append(last_letters + last_row)
    raise InputError(
        f"the sheet has values as far as {b' and '.join(addresses).decode()}, which is past the "
        f"limit of {MOST_CELLS:,} cells for a workbook; clear any stray cell, or save a part of "
        "the sheet"
    )


def _masks(styles: bytes) -> dict[bytes, str]:
    """Return the mask of each style that has one, by the style's number."""
    root = ElementTree.fromstring(styles)
    formats = dict(_PERCENT_FORMATS)
    for entry in root.iterfind("{*}numFmts/*"):
        formats[entry.get("numFmtId", "")] = entry.get("formatCode", "")
    masks = {}
    for i, style in enumerate(root.iterfind("{*}cellXfs/*")):
        if mask := mask_of(formats.get(style.get("numFmtId", ""), "")):
            masks[b"%d" % i] = mask
    return masks


def _add_masks(extras: Extras, xml: bytes, masks: dict[bytes, str]) -> None:
    if not masks:
        return
    styled = rb"""<(?:\w+:)?c(?=[^>]*\ss=["'](%s)["'])[^>]*""" % b"|".join(masks)
    for style, letters, number in re.findall(styled + rb"""\sr=["']([A-Z]+)""" + _FILLED, xml):
        extras.masks[int(number)][_position(letters)] = masks[style]


def _add_errors(extras: Extras, xml: bytes) -> None:
    if b">#" not in xml:
        return
    for error in _ERROR.finditer(xml):
        if cell := _cell_at(xml, error.start()):
            letters, number = cell.groups()
            extras.errors[int(number)][_position(letters)] = error[1].decode()


def _add_bare_formulas(extras: Extras, xml: bytes, is_stale: bool) -> None:
    if b"/f>" not in xml and b":f>" not in xml:
        return
    for formula in _NO_VALUE.finditer(xml):
        if cell := _cell_at(xml, formula.start()):
            letters, number = cell.groups()
            tag = xml[xml.rfind(b"<", 0, cell.start()) : xml.find(b">", cell.end())]
            if b"str" not in tag:  # a formula may give an empty text
                extras.add_bare_formula(int(number), _position(letters))
    if not is_stale:
        return
    for formula in _ZERO.finditer(xml):  # XlsxWriter saves 0 for every formula
        if cell := _cell_at(xml, formula.start()):
            extras.unsaved.add(_position(cell[1]))


def inspect_xlsx(archive: zipfile.ZipFile, title: str) -> Extras:
    """Find the errors, masks and bare formulas of one sheet, and refuse one that is too large."""
    parts = _parts(archive, title)
    _check_extent(parts.sheet)
    extras = Extras()
    _add_masks(extras, parts.sheet, _masks(parts.styles))
    _add_errors(extras, parts.sheet)
    _add_bare_formulas(extras, parts.sheet, parts.is_stale)
    return extras
