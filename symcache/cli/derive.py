"""`symcache derive`."""

from collections import Counter
from dataclasses import asdict
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from symcache.authoring import output
from symcache.authoring.deriving import Derived, derive
from symcache.cli.console import JsonOption, print_error, print_json, print_table
from symcache.cli.derivation_jobs import FilesArgument, OutOption, derive_command, work_through
from symcache.errors import CheckFailedError

CheckOption = Annotated[bool, typer.Option("--check", help="Write nothing, and fail if a module is stale.")]
StrictOption = Annotated[bool, typer.Option("--strict", help="Accept a claim only if the checker proves it.")]


class Target(StrEnum):
    numpy = "numpy"
    c = "c"
    jax = "jax"


TargetOption = Annotated[
    Target, typer.Option(help="What to write. C and JAX go by default to generated_c/ and generated_jax/.")
]


def command(
    files: FilesArgument = None,
    out: OutOption = None,
    check: CheckOption = False,
    strict: StrictOption = False,
    json: JsonOption = False,
    target: TargetOption = Target.numpy,
) -> None:
    """Check each claim, audit each formula, and write one module for each derivation.

    If anything fails, nothing is written.
    """
    jobs = output.plan_jobs(files or (), out, ".c" if target == "c" else ".py", str(target))
    if not check:
        for job in jobs:
            output.require_replaceable(job.target, job.language)
    results = dict(zip(jobs, work_through(jobs, partial(derive, strict=strict), "Deriving"), strict=True))
    failures = [failure for result in results.values() for failure in result.failures]
    texts = {job.target: result.text for job, result in results.items()}
    is_package = not files and target == "numpy"
    obsolete = output.left_over(jobs) if is_package else []
    states = {path: output.state_of(path, text) for path, text in texts.items()}
    states |= dict.fromkeys(obsolete, "left over")
    outdated = [path for path, state in states.items() if state != "current"]
    if not (failures or check):
        output.write_all(
            texts | (output.package_marker(jobs[0].target.parent) if is_package else {}), obsolete
        )
        states |= {path: "removed" if path in obsolete else "written" for path in outdated}
        outdated = []

    if json:
        print_json(
            {
                "passed": not (failures or outdated),
                "derivations": [_as_json(job, result) for job, result in results.items()],
                "modules": states,
            }
        )
    else:
        for job, result in results.items():
            _print(job, result)
        if outcomes := Counter(claim.outcome for result in results.values() for claim in result.claims):
            print(f"Claims: {', '.join(f'{count} {outcome}' for outcome, count in outcomes.most_common())}")
        for path, state in {} if failures else states.items():
            print(f"{path}: {state}")
    for failure in failures:
        print_error(failure)
    if failures:
        raise CheckFailedError("Nothing was written.")
    if outdated:
        listing = "; ".join(f"{path} is {states[path]}" for path in outdated)
        flag = "" if target == "numpy" else f" --target {target}"
        raise CheckFailedError(f"{listing}. Run `{derive_command(files, out)}{flag}`.")


def _as_json(job: output.Job, result: Derived) -> dict[str, object]:
    fields = {key: value for key, value in asdict(result).items() if key != "text"}
    return {"file": str(job.source), "module": str(job.target), **fields}


def _print(job: output.Job, result: Derived) -> None:
    rows: list[tuple[str, ...]] = [("claim", claim.name, claim.outcome) for claim in result.claims]
    rows += [("erratum", erratum.name, erratum.outcome) for erratum in result.errata]
    rows += [
        ("formula", f.name, f"error {f.error:.1e}, {'within' if f.passed else 'PAST'} {f.tolerance:g}")
        for f in result.formulas
    ]
    print_table(f"{result.title} ({job.source.name})", (), rows or [("no claims and no formulas",)])
