import numpy as np
import pytest
from scipy import stats

from reliability.stats.reordering import replay_orders, stock_to_last


def test_the_stock_is_scipys_negative_binomial_quantile():
    variance = 2 * 30 + (0.4 * 30) ** 2
    expected = stats.nbinom.ppf(0.95, 30**2 / (variance - 30), 30 / variance)
    assert stock_to_last(30, 0.4, 21, 95, 1) == expected
    assert [stock_to_last(0.01, 0.7, 21, 95, least) for least in (0, 1)] == [0, 1]
    assert stock_to_last(0.02, 0.7, 21, 99.9, 1) == 1


@pytest.mark.parametrize(("lead", "review"), [(14, 7), (0, 1), (3, 10), (40, 7)])
def test_the_replay_agrees_with_keeping_the_books_day_by_day(lead, review):
    random = np.random.default_rng(lead)
    failures, reviews = random.poisson(1.0, 200), np.arange(0, 200, review)
    targets = random.integers(0, 2 * (lead + review), len(reviews))
    held, coming, evenings, orders = targets[0], {}, [], []
    for day, failed in enumerate(failures):
        if day % review == 0:
            orders.append(max(targets[day // review] - held - sum(coming.values()), 0))
            coming[day + lead] = orders[-1]
        held += coming.pop(day, 0) - failed
        evenings.append(held)
    shelf = replay_orders(failures, reviews, targets, lead)
    assert shelf.orders.tolist() == orders
    assert shelf.drives.tolist() == [max(held, 0) for held in evenings]
    assert shelf.is_short.tolist() == [held < 0 for held in evenings]
