import numpy as np
import pytest
from written_programs import expression, values

import symcache as sc
from symcache import condense
from symcache.generated.condensation import log_factor, weight


def test_two_equal_terms_condense_to_twice_their_geometric_mean():
    assert condense(expression("x + y"), values(x=1, y=1)).monomial == expression("2*sqrt(x*y)")


def test_the_generated_monomial_touches_the_posynomial_and_lies_below_it():
    random = np.random.default_rng(0)
    logs, exponents = random.normal(size=5), random.normal(size=(5, 3))
    points = random.normal(size=(100, 3))
    terms = logs + points @ exponents.T
    totals = np.logaddexp.reduce(terms, axis=1)
    monomial = log_factor(logs, terms[0], totals[0]).sum() + points @ (
        weight(terms[0], totals[0]) @ exponents
    )
    assert monomial[0] == pytest.approx(totals[0], rel=1e-13)
    assert (monomial[1:] < totals[1:]).all()


@pytest.mark.parametrize(("text", "point"), [("x - y", {"x": 2, "y": 1}), ("x + y", {"x": 0, "y": 1})])
def test_only_positive_terms_are_condensed(text, point):
    with pytest.raises(sc.SymcacheError, match="positive"):
        condense(expression(text), values(**point))
