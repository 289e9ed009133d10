"""The tables of rules.py: a misspelt condition or a misplaced row must not pass unseen."""

from enum import Enum
from typing import get_type_hints

import pytest

from hamming_fast._protection import rules
from hamming_fast._protection.cause import Cause
from hamming_fast._protection.model import Facts

KINDS = get_type_hints(Facts) | get_type_hints(rules.Circumstances)
VALUES = {
    field: set(kind) if isinstance(kind, type(Enum)) else {False, True}
    for field, kind in KINDS.items()
} | {"cause": {None, *Cause}}
OWN_ROWS = rules.TABLES | {"repair": rules.REPAIR[: -len(rules.VERIFY)]}


def allowed_by(row):
    return {k: set(v) if isinstance(v, tuple) else {v} for k, v in row.conditions.items()}


def gets_past(rows, values):
    """Whether some choice among these values fits none of the rows."""
    rows = [row for row in rows if all(values[field] & row[field] for field in row)]
    if not rows:
        return True
    first, *rest = sorted(rows, key=lambda row: sum(bool(values[f] - row[f]) for f in row))
    return any(
        gets_past(rest, values | {field: values[field] - first[field]})
        for field in first
        if values[field] - first[field]
    )


@pytest.mark.parametrize("command", OWN_ROWS)
def test_each_row_asks_about_known_facts_and_is_not_hidden_by_earlier_ones(command):
    rows = list(map(allowed_by, OWN_ROWS[command]))
    for number, row in enumerate(rows):
        assert all(row[field] <= VALUES[field] for field in row), row
        assert gets_past(rows[:number], VALUES | row), row
        assert not gets_past(rows[: number + 1], VALUES | row)


@pytest.mark.parametrize("command", rules.TABLES)
def test_every_file_finds_a_row(command):
    assert not gets_past(list(map(allowed_by, rules.TABLES[command])), VALUES)
