"""From a formula to audited code: repair it, differentiate it, then test the text itself."""

from dataclasses import dataclass, replace

from symcache.backends.text.loading import load
from symcache.compiler.auditing import Audit, Auditor, worst_of
from symcache.compiler.compiling import compile_formula
from symcache.compiler.formula import Formula
from symcache.compiler.module import Compiled, module_text
from symcache.compiler.rewriting.trial import Effort

# A generated module has only its rewrites to make it right. A kernel has its guard too.
MODULE_BUDGET = 4000
KERNEL_BUDGET = 600


@dataclass(frozen=True, eq=False)
class Built(Compiled):
    """`failure` says where the code misses its tolerance, if it does."""

    accuracy: Audit
    failure: str | None
    auditor: Auditor


def build(formula: Formula, *, reproducible: bool = True, budget: int = MODULE_BUDGET) -> Built:
    compiled, seemed_accurate = compile_formula(formula, effort := Effort(reproducible, False, budget))
    built = _audited(compiled, reproducible)
    # A guard mends what the search has missed, and a second search through integrals would double the wait.
    is_worth_it = seemed_accurate and effort.budget > budget / 2
    is_worth_it &= budget > KERNEL_BUDGET or not formula.nesting
    if built.failure and built.accuracy.points and is_worth_it:
        # The search missed a weak spot. It is not told where, so that the audit's points stay unseen.
        return _audited(compile_formula(formula, Effort(reproducible, True, budget))[0], reproducible)
    return built


def _audited(compiled: Compiled, reproducible: bool) -> Built:
    formula = compiled.formula
    functions = load(module_text([compiled], title="", banner=""))
    value, gradient = functions[formula.name], functions.get(f"{formula.name}_gradient")
    auditor = Auditor(formula, filter(None, [value, gradient]), hurried=not reproducible)
    audits = auditor(value, gradient)
    accuracy = replace(worst_of(audits.values()), bound=compiled.bound)
    return Built(**vars(compiled), accuracy=accuracy, failure=failure_of(formula, audits), auditor=auditor)


def failure_of(formula: Formula, audits: dict[str, Audit]) -> str | None:
    label, worst = max(audits.items(), key=lambda item: item[1].error)
    subject = formula.name if label == "value" else f"{label} of {formula.name}"
    if not worst.points:
        advice = "Check the domain."
        if formula.nesting:
            advice = (
                "Check that each integral and sum converges, and that each Root has exactly one solution."
            )
        return f"{subject} could not be audited: no real value was found on its domain. {advice}"
    if worst.error <= formula.tolerance:
        if worst.unchecked > worst.points and all(allowed.bounded for allowed in formula.ranges.values()):
            return f"{subject} is out of reach on most of its domain, so unaudited. Narrow the domain."
        return None
    where = ", ".join(f"{symbol.name} = {value!r}" for symbol, value in worst.worst_input.items())
    return (
        f"{subject} has an error of {worst.error:.2g} at {where}, "
        f"past the tolerance of {formula.tolerance:g}. "
        "Narrow the domain, restate the formula or raise the tolerance."
    )
