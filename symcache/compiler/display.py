"""A formula and its audit in HTML, as a notebook shows a kernel and a report shows a derivation's formula."""

from decimal import ROUND_CEILING, Context

import sympy as sp

from symcache.compiler import typesetting
from symcache.compiler.auditing import Audit
from symcache.compiler.formula import Formula


def headline(formula: Formula) -> str:
    left = sp.Function(formula.name)(*formula.arguments) if formula.arguments else sp.Symbol(formula.name)
    return typesetting.definition(left, formula.expression)


def facts(formula: Formula, audit: Audit) -> dict[str, str]:
    """Markup under each heading, empty where there is nothing to say."""
    bound = audit.bound and float(Context(2, ROUND_CEILING).create_decimal(audit.bound))
    included = ", derivatives included," if formula.wrt else ""
    return {
        "Domain": typesetting.domain(formula.ranges),
        "Derivatives in": ", ".join(map(typesetting.inline, formula.wrt)),
        "Audit": f"Worst error {size(audit.error)}{included} at {audit.points:,} points; "
        f"the tolerance is {size(formula.tolerance)}.",
        "Bound": "" if bound is None else f"The error is at most {size(bound)}, proved for the whole domain.",
    }


def size(error: float) -> str:
    return typesetting.inline(sp.Float(float(f"{error:.2g}")))


def kernel_html(formula: Formula, audit: Audit, *, guarded: bool, knows_domain: bool) -> str:
    shown = facts(formula, audit) if knows_domain else {"Audit": f"Worst error {size(audit.error)}."}
    shown["Guard"] = "Each result keeps the tolerance, or the call warns." if guarded else "None."
    rows = (
        f'<tr><th>{name}</th><td style="text-align:left">{fact}</td></tr>'
        for name, fact in shown.items()
        if fact
    )
    # The classes keep MathJax from typesetting a name that holds dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{headline(formula)}<table>{"".join(rows)}</table></div>'
    )
