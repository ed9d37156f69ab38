"""A selection as text, as JSON, and as a page."""

from quadscore.report.findings import Findings
from quadscore.report.page import write_page
from quadscore.report.text import as_json, as_text

__all__ = ["Findings", "as_json", "as_text", "write_page"]
