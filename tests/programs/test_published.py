import tomllib
from pathlib import Path

import pytest
import sympy as sp
from written_programs import constraint, expression, program

CASES = tomllib.loads((Path(__file__).parent / "published.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_status_and_optimum(case):
    solution = program(case["minimize"], *case["subject_to"]).solve()
    if case["status"] != "optimal":
        assert solution.status == case["status"]
        return
    assert solution.status in (["optimal", "locally_optimal"] if case["signomial"] else ["optimal"])
    assert solution.objective == pytest.approx(case["objective"], rel=1e-6)

    def at_optimum(formula):
        return float(formula.subs(solution.variables))

    assert at_optimum(expression(case["minimize"])) == pytest.approx(solution.objective, rel=1e-12)
    for relation in map(constraint, case["subject_to"]):
        excess = relation.lhs - relation.rhs
        size = sum(abs(at_optimum(term)) for term in sp.Add.make_args(excess))
        assert (abs(at_optimum(excess)) if relation.is_Equality else at_optimum(excess)) <= 1e-10 * size
