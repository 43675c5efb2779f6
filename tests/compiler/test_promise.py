"""A kernel's promise, on random formulas at hard points: within the tolerance, or a warning.

Arb screens every point. mpmath is asked at a share of them, and wherever the kernel and Arb differ.
"""

import math
import pickle
import sys
import warnings
from collections import Counter
from contextlib import suppress

import mpmath
import numpy as np
import pytest
import sympy as sp
from random_formulas import ARGUMENTS, FORMS, formula, hard_points
from table_points import SCALE

import symcache as sc
from symcache.exact.evaluation import Evaluation, ImpreciseError, MpmathEvaluation, NoValueError
from symcache.exact.precision import working
from symcache.exact.realising import realised
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.derivatives import differentiate
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering

TOLERANCE = 1e-12
DOMAINS = [(0.03, 10), (1e-9, 1), (-3, 3), (0.03, 10), (0.5, 200)]


def is_close(got, expected):
    if not math.isfinite(expected):
        return got == expected or (math.isnan(got) and math.isnan(expected))
    return abs(got - expected) <= TOLERANCE * max(abs(expected), sys.float_info.min)


def warned(compute, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = compute(*arguments)
    return np.ravel(found), any(issubclass(each.category, sc.AccuracyWarning) for each in caught)


class Reference:
    def __init__(self, graph):
        self.graph = graph
        self.by_arb, self._both = (
            Truth(graph, ranges_of(ARGUMENTS, None), second_opinion=each) for each in (False, True)
        )

    def is_complex(self, point):
        """With enough bits to show an imaginary part that was lost in the noise."""
        with working(4096):
            try:
                Evaluation(dict(zip(ARGUMENTS, point, strict=True))).real(self.graph)
            except (NoValueError, ImpreciseError):
                return True
        return False

    def by_mpmath(self, point, exact):
        """The results that would be right. Where the imaginary part is negligible, the real part is one."""
        if exact.ball is not None:
            return [float(self._both.value(point))]
        with working(2 * exact.precision), suppress(NoValueError):
            value = MpmathEvaluation(dict(zip(ARGUMENTS, point, strict=True)), rational=True)(self.graph)
            is_negligible = abs(value.imag) <= abs(value.real) / 2**40
            return [math.nan] * bool(value.imag) + [float(value.real)] * is_negligible
        return [math.nan]


class Trial:
    """One random formula, compiled once, and run both as machine code and in NumPy."""

    def __init__(self, seed):
        self.rng, self.tally = np.random.default_rng(seed), Counter()
        self.expression = formula(self.rng, FORMS[seed * 37 % len(FORMS)])
        self.domain, place = DOMAINS[self.rng.integers(len(DOMAINS))], self.rng.integers(2)
        is_positive = self.domain[0] > 0 and self.rng.random() < 0.5
        symbols = [sp.Symbol(x.name, positive=True) if is_positive else x for x in ARGUMENTS]
        stated = self.expression.xreplace(dict(zip(ARGUMENTS, symbols, strict=True)))
        self.expression = stated.xreplace(dict(zip(symbols, ARGUMENTS, strict=True)))
        graphs, self.wrt = [Lowering()(self.expression)], ARGUMENTS[place]
        for _ in range(1 if seed % 4 else 2):
            graphs.append(differentiate(realised(graphs[-1]), self.wrt))
        self.references = list(map(Reference, graphs))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sc.AccuracyWarning)
            kernel = sc.compile(
                stated, symbols, domain=dict.fromkeys(symbols, self.domain), wrt=[symbols[place]]
            )
        self.kernels = {"on": kernel, "off": pickle.loads(pickle.dumps(kernel))}

    def results(self, order, at):
        """For each way to run the kernel: a way to call it again, and what it gave."""
        for setting, kernel in self.kernels.items():
            compute = (kernel, kernel.gradient, kernel.hessian)[order]
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("SYMCACHE_MACHINE_CODE", setting)
                found, warns = warned(compute, *at.T)
                found[:3] = [warned(compute, *point)[0][0] for point in at[:3].tolist()]
            yield setting, compute, found, warns

    def right_results(self, order, point, given, ask_mpmath):
        whole = self.references[0].by_arb.settle(point) if order else None
        if whole is not None and whole.ball is None and not whole.singular:
            values = self.references[0].by_mpmath(point, whole) if not np.isnan(given).all() else []
            return given if len(values) > 1 else [math.nan]
        exact = self.references[order].by_arb.value(point)
        # Where there is no limit, and for the sign at a pole, float64's conventions stand.
        if exact.singular and not math.isfinite(exact):
            return given if exact.ball is None else [math.inf, -math.inf, math.nan]
        right = [float(exact)]
        if ask_mpmath or not all(is_close(got, right[0]) for got in given):
            with suppress(OutOfReachError):
                right = self.references[order].by_mpmath(point, exact)
                if exact.through_complex and np.isnan(given).any() and self.references[0].is_complex(point):
                    right.append(math.nan)
                self.tally["by mpmath", order] += 1
        return right

    def faults(self, count, checked):
        """The wrong results. Each derivative gets a quarter of the points, and mpmath the first `checked`."""
        at = hard_points(self.rng, self.expression, count)
        for order in range(len(self.references)):
            at = at[: count // 4**order]
            results = list(self.results(order, at))
            for index, point in enumerate(at.tolist()):
                given = [float(found[index]) for _, _, found, _ in results]
                try:
                    right = self.right_results(order, point, given, index < checked // 4**order)
                except OutOfReachError:
                    self.tally["out of reach", order] += 1
                    continue
                self.tally["compared", order] += 1
                for got, (setting, compute, _, warns) in zip(given, results, strict=True):
                    if not any(is_close(got, each) for each in right) and not (
                        warns and warned(compute, *point)[1]
                    ):
                        yield order, setting, point, got, right


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_no_value_or_derivative_is_silently_wrong(seed):
    trial = Trial(seed)
    assert list(trial.faults(160, 16)) == [], sp.sstr(trial.expression)
    assert trial.tally["compared", 0] > 100


def test_a_bound_that_overflows_vouches_for_nothing():
    x, y = ARGUMENTS
    kernel = sc.compile(sp.exp(x**2 - y**2) * sp.cos(x * y), ARGUMENTS, domain={x: (0, 1), y: (0, 1)})
    ys = np.linspace(900, 1000, 40)
    xs = np.sqrt(ys**2 + 708)
    with mpmath.workdps(40):
        truths = [
            float(mpmath.exp(a * a - b * b) * mpmath.cos(a * b))
            for a, b in zip(*(map(mpmath.mpf, each) for each in (xs, ys)), strict=True)
        ]
    assert kernel(xs, ys) == pytest.approx(truths, rel=TOLERANCE)


def test_there_is_no_slope_one_rounding_outside_the_real_domain():
    x, y = ARGUMENTS
    kernel = sc.compile(x + sp.asin(y - 1), ARGUMENTS, domain={x: (0, 1), y: (0.5, 1)}, wrt=[x])
    np.testing.assert_array_equal(kernel.gradient(1, [1e-17, -1e-17])[0], [1, np.nan])


def test_a_real_domain_with_a_constant_condition_in_it():
    x, y = ARGUMENTS
    kernel = sc.compile(
        sp.elliptic_e(sp.Rational(7, 2), x) + y**2, ARGUMENTS, domain={x: (0, 2), y: (1, 2)}, wrt=[y]
    )
    np.testing.assert_array_equal(kernel.gradient([0.5, 1.5], 1)[0], [2, np.nan])
