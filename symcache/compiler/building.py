"""From a formula to audited code: lower it, repair it, differentiate it, then test the text itself."""

from dataclasses import dataclass
from typing import Any

from symcache.compiler.auditing import Audit, audit_formula, worst_of
from symcache.compiler.compiling import compile_formula
from symcache.compiler.formula import Formula
from symcache.compiler.module import Compiled, module_text


@dataclass(frozen=True, eq=False)
class Built(Compiled):
    """`failure` says where the code misses its tolerance, if it does."""

    accuracy: Audit
    failure: str | None


def build(formula: Formula) -> Built:
    compiled, seemed_accurate = compile_formula(formula, thorough=False)
    built = _audited(compiled)
    if built.failure and built.accuracy.points and seemed_accurate:
        # The search missed a weak spot. It is not told where, so that the audit's points stay unseen.
        return _audited(compile_formula(formula, thorough=True)[0])
    return built


def _audited(compiled: Compiled) -> Built:
    formula = compiled.formula
    functions = load(module_text([compiled], title="", banner=""))
    audits = audit_formula(
        formula,
        functions[formula.name],
        functions.get(f"{formula.name}_gradient"),
        code=[*compiled.values, *(slope for slopes in compiled.slopes for slope in slopes)],
    )
    return Built(**vars(compiled), accuracy=worst_of(audits.values()), failure=_failure(formula, audits))


def load(source: str) -> dict[str, Any]:
    """Run the text of a module that `module_text` wrote."""
    namespace: dict[str, Any] = {"__name__": "symcache_kernel"}
    exec(compile(source, "<symcache kernel>", "exec"), namespace)
    return namespace


def _failure(formula: Formula, audits: dict[str, Audit]) -> str | None:
    label, worst = max(audits.items(), key=lambda item: item[1].error)
    subject = formula.name if label == "value" else f"{label} of {formula.name}"
    if not worst.points:
        return f"{subject} could not be audited: mpmath found no real value on its domain. Check the domain."
    if worst.error <= formula.tolerance:
        if worst.unchecked > worst.points and all(allowed.bounded for allowed in formula.ranges.values()):
            return (
                f"{subject} is beyond mpmath's reach on most of its domain, so unaudited. Narrow the domain."
            )
        return None
    where = ", ".join(f"{symbol.name} = {value!r}" for symbol, value in worst.worst_input.items())
    return (
        f"{subject} has an error of {worst.error:.2g} at {where}, "
        f"past the tolerance of {formula.tolerance:g}. "
        "Narrow the domain, restate the formula or raise the tolerance."
    )
