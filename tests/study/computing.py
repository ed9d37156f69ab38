"""What the tests of studies share."""

from quadscore import study


def computed(settings, root):
    study.run(settings, root, n_jobs=1)
    return study.load(settings, root)
