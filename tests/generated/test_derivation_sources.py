"""Users copy the project's derivations, so they use public names only, and their claims are real ones."""

import ast
import sys

import pytest
import sympy as sp
from sympy.core.relational import Relational

import symcache
from symcache.authoring.loading import load, project_files

each_file = pytest.mark.parametrize("path", project_files(), ids=lambda path: path.name)


def private_imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = f"{'.' * node.level}{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (home + alias.name for alias in node.names):
                package, _, rest = name.partition(".")
                ours = rest in symcache.__all__ or rest.startswith("derivations.")
                allowed = ours if package == "symcache" else package in {"sympy", *sys.stdlib_module_names}
                if not allowed or "._" in name:
                    yield name


def says_nothing(statement):
    relations = statement.atoms(Relational)
    return statement in (sp.true, sp.false) or any(relation.lhs == relation.rhs for relation in relations)


@each_file
def test_it_imports_public_names_only(path):
    assert list(private_imports(path.read_bytes())) == []


@each_file
def test_each_claim_leaves_the_checker_something_to_do(path):
    contents = load(path)
    recorded = [*contents.claims, *contents.errata]
    assert [claim.name for claim in recorded if says_nothing(claim.question.statement)] == []


def test_both_faults_are_noticed():
    source = (
        "from symcache import dual, graph\nimport symcache.exact\nfrom symcache.derivations.a import b, _c"
    )
    assert list(private_imports(source)) == ["symcache.graph", "symcache.exact", "symcache.derivations.a._c"]
    x = sp.Symbol("x", positive=True)
    assert says_nothing(x > 0) and says_nothing(sp.Eq(2 * x, x + x, evaluate=False))
    assert not says_nothing(sp.Gt(x, 0, evaluate=False))
