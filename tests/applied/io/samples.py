"""One small table as people save it, and the helpers that make such files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import xlwt

from quadscore.applied.cli.flags import flag
from quadscore.applied.notes import worded

CLEAN = "größe,mass\n1.5,20.25\n-2.5,10.5\n4.75,31\n"
VALUES = [[1.5, 20.25], [-2.5, 10.5], [4.75, 31.0]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.split("\n", 1)[1]


def with_flags(text):
    """A note or a reason, as the command prints it."""
    return worded(text, flag)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def archive(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


def written(save, **options):
    save(stream := io.BytesIO(), **options)
    return stream.getvalue()


def old_workbook(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.write(i + 1, j + 2, value)
    return written(book.save)


def edited(content, old, new, sheet="xl/worksheets/sheet1.xml"):
    """A workbook with a change to its sheet that the libraries would not write."""
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        members = {name: file.read(name) for name in file.namelist()}
    members[sheet], changes = re.subn(old, new, members[sheet])
    assert changes
    return archive(members)


FRAME = pd.DataFrame(VALUES, columns=["größe", "mass"])
ARFF = "% About\n@RELATION r\n@attribute 'größe' real\n@ATTRIBUTE\tmass NUMERIC\n"
SAVED = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    ").replace("\n", " \n  "),
    "semicolons": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "stray spaces": CLEAN.replace(",", " , "),
    "spaces after quotes": CLEAN.replace("größe,", '"größe" , '),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,\n\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Survey, spring, final\nYear,2024\n\n" + CLEAN,
    "padded title": "Messung;\n" + GERMAN,
    "units": "größe,mass\n(cm),(kg)\n" + BODY,
    "dashes for units": "größe,mass\n-,-\n" + BODY,
    "grouped ids": "id;größe;mass\n1.007;1,5;20,25\n1.002;-2,5;10,5\n2.001;4,75;31\n",
    "footnote": CLEAN + "\nSource: the lab\n",
    "total": "who,größe,mass\na,1.5,20.25\nb,-2.5,10.5\nc,4.75,31\nTotal,3.75,61.75\n",
    "write.csv": '"","größe","mass"\n"1",1.5,20.25\n"2",-2.5,10.5\n"7",4.75,31\n',
    "write.table": '"größe" "mass"\n"1" 1.5 20.25\n"2" -2.5 10.5\n"3" 4.75 31\n',
    "savetxt": "# " + CLEAN.replace(",", " "),
    "pandas": pd.DataFrame(VALUES, [9, 2, 9], ["größe", "mass"]).to_csv(),
    "currency": "größe,mass\n1.5,$20.25\n(2.5),$10.50\n4.75,$31\n",
    "full-width digits": CLEAN.replace("1.5,20.25", "１．５,２０.25").replace("-", "－"),
    "minus sign": CLEAN.replace("-", "−"),
    "xlsx": workbook(about=[["Notes"]], data=[["Title"], [], ["größe", "mass"], *VALUES]),
    "parquet": pd.DataFrame(VALUES, [9, 2, 5], ["größe", "mass"]).to_parquet(),
    "gzip": gzip.compress(GERMAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": archive({"d/": "", "d/a.csv": CLEAN, "__MACOSX/d/._a.csv": "x"}),
    "zipped xlsx": archive({"a.xlsx": written(FRAME.to_excel)}),
    "xls": old_workbook([["größe", "mass"], *VALUES]),
    "ods": written(FRAME.to_excel, engine="odf", startrow=2, startcol=1, index=False),
    "stata": written(FRAME.to_stata, version=118),
    "arff": ARFF + "\n@data\n% first\n" + BODY,
    "quoted arff": ARFF + "@attribute t string\n@data\n" + BODY.replace("\n", ", 'a, \\'b' % c\n"),
    "comments": '# Run 3, 5" bench, "a\n# 1,2\n' + CLEAN.replace("\n-", "\n#9.5,8\n-") + "# end",
    "comment as wide as the header": "# my bench\n" + CLEAN.replace(",", " "),
    "header among comments": "# my bench\n# run 2\n# größe mass\n# (cm) (g)\n"
    + BODY.replace(",", " "),
    "commented header under a title": "Title\n# " + CLEAN.replace(",", " "),
    "# names a column": "#,größe,mass\n4,1.5,20.25\n2,-2.5,10.5\n9,4.75,31\n",
    "# starts a name": "who,größe,mass\n#a1,1.5,20.25\n# b,0,0\nb,-2.5,10.5\nc,4.75,31\n",
    "# inside quotes": 'größe,mass,t\n1.5,20.25,"a\n# b"\n-2.5,10.5,c\n4.75,31,d\n',
    "quoted, with spaces": 'größe, t, mass\n1.5, "a, b", 20.25\n-2.5, 5" c, 10.5\n4.75, d, 31\n',
    "short rows": "größe,mass,t\n1.5,20.25,a\n-2.5,10.5\n4.75,31,c\n",
    "DOS end mark": CLEAN.rstrip() + "\x1a\r\n",
    "legend": CLEAN + "...\n",
}
FILES = Path(__file__).parent.parent / "files"
MEASURED = pd.read_csv(FILES / "clean.csv")


def formatted(kind, values, number_format):
    """A workbook of this kind with a column x, and a column v of `values` in one format."""
    xs = [i + 0.5 for i in range(len(values))]
    if kind == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("data")
        style = xlwt.easyxf(num_format_str=number_format)
        for i, (x, value) in enumerate([("x", "v"), *zip(xs, values, strict=True)]):
            sheet.write(i, 0, x)
            sheet.write(i, 1, value, style)
        return written(book.save)
    rows = [["x", "v"], *zip(xs, values, strict=True)]
    book = openpyxl.load_workbook(io.BytesIO(workbook(s=rows)))
    for cell in book.active["B"]:
        cell.number_format = number_format
    return written(book.save)
