"""Sorting grouped rows, against numpy's own; and two numbers as one key."""

import ast
from pathlib import Path

import numpy as np
import pytest

import railcap_core
from railcap_core.railway.arrays import keyed, order_within


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("odd", [0.0, 1e-13, np.nan, np.inf])
@pytest.mark.parametrize("groups", [1, 20, 2**40, 2**60])
def test_the_order_is_that_of_lexsort(seed, odd, groups):
    random = np.random.default_rng(seed)
    group = random.choice(random.integers(groups, size=10), 400)
    value, tie = random.integers(-5, 5, 400) + random.choice([0, odd], 400), random.integers(3, size=400)
    assert order_within(group, value, tie).tolist() == np.lexsort((tie, value, group)).tolist()
    assert order_within(group, value).tolist() == np.lexsort((value, group)).tolist()
    assert not len(order_within(group[:0], value[:0]))


def test_keys_are_whole_where_integers_have_32_bits():
    assert keyed(np.array([3], np.int32), np.array([5], np.int32)).tolist() == [3 * 2**32 + 5]


def test_no_other_code_shifts_an_array_that_far():
    """The installer that is built under wine has NumPy 1, where such a shift silently gives 0."""
    found = [
        f"{path.name}:{node.lineno}"
        for path in Path(railcap_core.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.LShift) and not isinstance(node.left, ast.Constant)
        if isinstance(node.right, ast.Constant) and node.right.value > 8
    ]
    assert found == []
