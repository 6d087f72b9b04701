"""The quick sort of grouped rows, against numpy's own."""

import numpy as np
import pytest

from railcap_core.railway.arrays import order_within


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
