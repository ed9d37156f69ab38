"""A result of either estimator as text, as JSON, and as a page."""

from quadscore.applied.report._released import Findings
from quadscore.applied.report.of_selection import SelectorFindings
from quadscore.applied.report.of_vote import AutoFindings
from quadscore.applied.report.page import write_page
from quadscore.applied.report.structured import as_json
from quadscore.applied.report.text import as_text

__all__ = ["AutoFindings", "Findings", "SelectorFindings", "as_json", "as_text", "write_page"]
