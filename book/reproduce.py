"""Compute every study that the book reads from nothing, and execute the chapters on the results.

The stored studies in results/ are never opened. A stopped run resumes.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import execute

STORE = execute.ROOT / "reruns/reproduced"
SMALL_BOOK = execute.ROOT / "reruns/reproduced-small"


def compute_studies(settings_by_chapter, store):
    """Let each chapter compute the units that it needs, and discard the notebook that says so.

    The chapters go one at a time, since they share studies, and a study uses every core.
    """
    folders = {"results": str(store), "new_results": str(store)}
    with tempfile.TemporaryDirectory() as scratch:
        for chapter, settings in settings_by_chapter.items():
            if "results" in execute.default_values(execute.read_source(chapter)):
                print(f"Computing the studies of {chapter}", flush=True)
                execute.execute(chapter, settings | folders, Path(scratch))


def reproduce():
    """Replace the book's notebooks, so that `git diff` shows any result that differs."""
    settings = {chapter: {} for chapter in execute.chapters()}
    compute_studies(settings, STORE)
    execute.execute_all(settings, execute.NOTEBOOKS, STORE)


def reproduce_small():
    """Take the same steps with each chapter's small parameters, and build a copy of the book."""
    settings = {chapter: execute.small_settings(chapter) for chapter in execute.chapters()}
    store = SMALL_BOOK / "results"
    compute_studies(settings, store)
    execute.execute_all(settings, SMALL_BOOK, store)
    execute.build_pages(SMALL_BOOK, list(settings))
    print(f"Read it at {(SMALL_BOOK / '_build/html/index.html').as_uri()}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="use small parameters, as a trial")
    options = parser.parse_args()
    try:
        if options.small:
            reproduce_small()
        else:
            reproduce()
    except (execute.BadRequest, execute.RunFailed) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
