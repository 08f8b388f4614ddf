"""The covering set covers what it claims to."""

from itertools import combinations

import numpy as np

from links.standards import STANDARDS
from sigsim.scenario.noise_kinds import KINDS
from tests.reference import sources, standards
from tests.reference.covering import COVERED_KINDS, COVERED_PRESETS, DIMENSIONS, NEVER, ROWS, is_allowed


def test_every_pair_that_any_allowed_row_holds_is_in_the_set():
    names = list(DIMENSIONS)
    allowed = np.ones([len(values) for values in DIMENSIONS.values()], bool)
    for rule in NEVER:
        allowed[np.ix_(*([v in rule.values.get(n, DIMENSIONS[n]) for v in DIMENSIONS[n]] for n in names))] = (
            False
        )
    for a, b in combinations(range(len(names)), 2):
        possible = allowed.any(axis=tuple(set(range(len(names))) - {a, b}))
        wanted = {(DIMENSIONS[names[a]][i], DIMENSIONS[names[b]][j]) for i, j in np.argwhere(possible)}
        assert {(row[a], row[b]) for row in ROWS} == wanted
    assert all(is_allowed(row._asdict()) for row in ROWS)


def test_the_rules_name_real_values_and_shut_none_out():
    assert all(own <= set(DIMENSIONS[name]) for rule in NEVER for name, own in rule.values.items())
    for name, values in DIMENSIONS.items():
        assert {getattr(row, name) for row in ROWS} == set(values)


def test_all_that_the_reference_knows_is_in_the_set():
    assert set(sources.KINDS) == COVERED_KINDS
    assert set(standards.PRESETS) == COVERED_PRESETS


def test_every_source_and_standard_of_the_product_is_in_the_set():
    assert set(KINDS) - {"custom"} == COVERED_KINDS
    assert {STANDARDS[preset] for preset in COVERED_PRESETS} == set(STANDARDS.values())
