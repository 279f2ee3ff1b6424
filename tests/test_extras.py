"""Each adapter without its host."""

import importlib
import sys

import pytest


@pytest.mark.parametrize(
    ("extra", "host"),
    [
        ("optuna", "optuna"),
        ("sklearn", "sklearn"),
        ("nevergrad", "nevergrad"),
        ("gest", "gest_api"),
    ],
)
def test_the_import_names_the_extra(monkeypatch, extra, host):
    monkeypatch.setitem(sys.modules, host, None)
    monkeypatch.delitem(sys.modules, f"askde_{extra}", raising=False)
    with pytest.raises(ImportError, match=rf'askde_{extra} needs .*pip install "\.\[{extra}\]"'):
        importlib.import_module(f"askde_{extra}")
