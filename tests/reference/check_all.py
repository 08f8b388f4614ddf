"""The whole covering set, and the named rows. It takes minutes, so pytest runs it only when it is named."""

import pytest

from tests.reference.compare import Case, assert_agree
from tests.reference.covering import ROWS
from tests.reference.named import NAMED


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.name)
def test_row_of_the_covering_set(row, tmp_path):
    assert_agree(Case(row), tmp_path)


@pytest.mark.parametrize("name", NAMED)
def test_named_row(name, tmp_path):
    assert_agree(NAMED[name], tmp_path)
