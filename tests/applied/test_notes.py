"""Notes as data: one wording serves Python and the command."""

import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest

from quadscore import AutoCluster, ClusterSelector
from quadscore.applied.cli.flags import errors_with_flags, flag
from quadscore.applied.notes import Argument, Message, Note

NOTE = Note("guess", "zeros were drawn", Message("pass ", Argument("literal", ["a b", "{c}"])))


def test_a_note_is_text_for_python_and_has_flags_for_the_command():
    assert json.loads(json.dumps(NOTE)) == "zeros were drawn; pass literal=['a b', '{c}']"
    assert NOTE.worded(flag) == "zeros were drawn; pass --literal 'a b,{c}'"
    assert Note("reading", "Took row 2.", "Check it.") == "Took row 2. Check it."


@pytest.mark.parametrize("again", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))])
def test_a_copy_keeps_its_data(again):
    note = again(NOTE)
    assert (note.kind, note.needs_action, note.worded(flag)) == ("guess", True, NOTE.worded(flag))


def test_the_text_of_a_note_does_not_make_it_urgent():
    assert not Note("step", "left out: column 'a--b'").needs_action


@pytest.mark.parametrize(
    ("argument", "typed"),
    [
        (Argument("standardize", True), "--standardize"),
        (Argument("ties", "keep"), "--keep-ties"),
        (Argument("n_clusters"), "--clusters"),
        (Argument("header", 0), "--header 0"),
        (Argument("drop_missing", True), "--drop-missing"),
        (Argument("cyclic", {"hour": 24}), "--cyclic hour=24"),
    ],
)
def test_flags(argument, typed):
    assert flag(argument) == typed


def test_an_error_names_a_flag_only_in_the_command():
    frame = pd.DataFrame({"a": np.arange(30.0) ** 2, "b": 1.0})
    with pytest.raises(ValueError, match="is constant; leave it out .drop it from X"):
        ClusterSelector().fit(frame)
    with pytest.raises(ValueError, match="leave it out .--exclude"), errors_with_flags():
        ClusterSelector().fit(frame)


@pytest.mark.parametrize("estimator", [AutoCluster(), ClusterSelector("kmeans", "CH", 2)])
def test_an_interrupted_refit_leaves_the_earlier_fit_whole(estimator, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    rng = np.random.default_rng(0)
    before = dict(vars(estimator.fit(rng.normal(size=(30, 2)))))
    # Both estimators ask for the notes last, when they have set most other attributes.
    monkeypatch.setattr("quadscore.applied.preparation.Preparation.notes", property(interrupt))
    with pytest.raises(KeyboardInterrupt):
        estimator.fit(pd.DataFrame(rng.normal(size=(40, 3)), columns=list("abc")))
    assert vars(estimator).keys() == before.keys()
    assert all(vars(estimator)[name] is value for name, value in before.items())
