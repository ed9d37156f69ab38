"""A result of either estimator as text, as JSON, and as a page."""

from quadscore.applied.report.findings import AutoFindings, Findings, SelectorFindings
from quadscore.applied.report.page import write_page
from quadscore.applied.report.structured import as_json
from quadscore.applied.report.text import as_text

__all__ = ["AutoFindings", "Findings", "SelectorFindings", "as_json", "as_text", "write_page"]
