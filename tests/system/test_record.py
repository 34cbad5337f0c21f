"""A short walk of `benchmarks.living_record`."""

import pytest

from benchmarks.living_audit import AuditError
from scheduling.plans.facts import FactReader
from tests.support.truth import walk

pytestmark = pytest.mark.django_db(transaction=True)


def test_the_record_stays_true_whatever_happens(tmp_path):
    steps = set(walk(0, 80, tmp_path))
    assert steps >= {"rack done", "late event", "outage", "restore"}


def test_the_walk_notices_a_record_that_ignores_the_facts(tmp_path, monkeypatch):
    monkeypatch.setattr(FactReader, "read", lambda reader: None)
    with pytest.raises(AuditError):
        list(walk(0, 80, tmp_path))
