"""Auditing a generated module, as it is on disk, against the formulas of its derivation."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from symcache.authoring.loading import describe_fault, load, run_source
from symcache.authoring.output import Job
from symcache.compiler.auditing import Auditor
from symcache.compiler.formula import Formula
from symcache.errors import InputError


@dataclass(frozen=True)
class Measurement:
    """`quantity` is "value", or a derivative such as "d/dx"."""

    function: str
    quantity: str
    error: float
    tolerance: float
    worst_input: dict[str, float]
    points: int
    passed: bool

    @property
    def input_text(self) -> str:
        return ", ".join(f"{name} = {value!r}" for name, value in self.worst_input.items())


@dataclass(frozen=True)
class Verified:
    title: str
    measurements: list[Measurement]
    failures: list[str]


def verify(job: Job, report: Callable[[float], None], *, digits: int | None) -> Verified:
    """`report` is told what share of the work is done."""
    contents = load(job.source)
    if not job.target.is_file():
        return Verified(contents.title, [], [f"{job.target} is missing."])
    try:
        module = run_source(job.target.read_bytes(), job.target)
    except (Exception, SystemExit) as error:
        return Verified(contents.title, [], [describe_fault(error, job.target)])
    measurements: list[Measurement] = []
    failures: list[str] = []
    for done, formula in enumerate(contents.formulas, start=1):
        measured, faults = _audit(formula, module, job.target, digits)
        measurements += measured
        failures += faults
        report(done / len(contents.formulas))
    return Verified(contents.title, measurements, failures)


def _audit(
    formula: Formula, module: ModuleType, path: Path, digits: int | None
) -> tuple[list[Measurement], list[str]]:
    names = [formula.name, f"{formula.name}_gradient"] if formula.wrt else [formula.name]
    if absent := [name for name in names if not callable(getattr(module, name, None))]:
        return [], [f"{path} has no function {name}." for name in absent]
    gradient = getattr(module, names[1]) if formula.wrt else None
    try:
        auditor = Auditor(
            formula, [getattr(module, name) for name in names], digits=digits, second_opinion=True
        )
        audits = auditor(getattr(module, formula.name), gradient)
    except (Exception, SystemExit) as error:
        cause = error.__cause__ if isinstance(error, InputError) and error.__cause__ else error
        return [], [f"{formula.name} cannot be audited. {describe_fault(cause, path)}"]
    measurements = [
        Measurement(
            function=formula.name,
            quantity=quantity,
            error=audit.error,
            tolerance=formula.tolerance,
            worst_input={str(symbol): float(value) for symbol, value in audit.worst_input.items()},
            points=audit.points,
            passed=bool(audit.error <= formula.tolerance),
        )
        for quantity, audit in audits.items()
    ]
    return measurements, [
        f"{path}: {m.function} ({m.quantity}) has an error of {m.error:.1e}, past its tolerance of "
        f"{m.tolerance:g}, at {m.input_text or 'every input'}."
        for m in measurements
        if not m.passed
    ]
