"""Take the excerpts of search results from a page's prose.

Sphinx fetches each page that it finds, and quotes its raw text, with TeX and code. A browser also
refuses such a request for a file:// address. So the prose of the pages is written into a script,
which answers those requests.
"""

import json
import re
import unicodedata
from pathlib import Path

SCRIPT = "page-texts.js"
NOT_PROSE = re.compile(
    r'<(script|style|details|pre)\b.*?</\1>|<a class="headerlink".*?</a>|<div class="math.*?</div>',
    re.S,
)
INLINE_MATH = re.compile(r"\\\((.*?)\\\)", re.S)
BLOCK_END = re.compile(r"</(?:p|dt|td|th|h\d)>|<br>")
TAG = re.compile(r"<[^>]*>")
ANSWER_FETCHES = """
const fetchFromServer = window.fetch;
window.fetch = async (address, ...options) => {
  const text = PAGE_TEXTS[String(address).replace(/^\\.\\//, "")];
  if (text === undefined) return fetchFromServer(address, ...options);
  return new Response(`<div role="main">${text}</div>`);
};
"""


def greek_letter(command):
    name = command[1]
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper()}")
    except KeyError:
        return command[0]


def plain_formula(formula):
    """Keep a formula that can be read without typesetting, and put dots for any other."""
    text = re.sub(r"\\([A-Za-z]+)", greek_letter, formula[1])
    if re.search(r"[\\{^]", text):
        return "…"
    return text.replace("_", "")


def prose_of(body):
    text = NOT_PROSE.sub("", body)
    text = INLINE_MATH.sub(plain_formula, text)
    text = BLOCK_END.sub(" ", text)
    text = TAG.sub("", text)
    return " ".join(text.split())


def note_page(app, page, template, context, doctree):
    if page == "search":
        app.add_js_file(SCRIPT)
    if doctree is not None:
        app.page_texts[f"{page}.html"] = prose_of(context["body"])


def write_script(app, error):
    if error is None and app.page_texts:
        script = f"const PAGE_TEXTS = {json.dumps(app.page_texts)};\n{ANSWER_FETCHES}"
        Path(app.outdir, "_static", SCRIPT).write_text(script, encoding="utf-8")


def setup(app):
    app.page_texts = {}
    app.connect("html-page-context", note_page, priority=100)  # before a rerun's banner is added
    app.connect("build-finished", write_script)
    return {"parallel_read_safe": True, "parallel_write_safe": False}
