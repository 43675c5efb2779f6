"""Prints the table of docs/accuracy.md: `python tests/hamming_table.py`."""

import re
import statistics
import time

import numpy as np
import sympy as sp
from hamming import FORMULAS
from reference_error import errors, points_in

import symcache as sc

POINTS = 2000


def main():
    print("| Hamming's | formula | domain | `lambdify` | `compile` |\n|---|---|---|---|---|")
    seconds = []
    for name, (expression, domain) in FORMULAS.items():
        start = time.perf_counter()
        kernel = sc.compile(expression, list(domain), domain=domain)
        seconds.append(time.perf_counter() - start)
        columns = points_in(domain, POINTS)
        with np.errstate(all="ignore"):
            results = sp.lambdify(list(domain), expression)(*columns), kernel(*columns)
        theirs, ours = (errors(each, expression, domain, columns).max() for each in results)
        ranges = ", ".join(f"{symbol} {low:g}…{high:g}" for symbol, (low, high) in domain.items())
        row = f"| {name} | `{expression}` | {ranges} | {theirs:.0e} | {ours:.0e} |"
        print(re.sub(r"(\d)e\+?(-?)0?(\d)", r"\1e\2\3", row).replace("e0 ", " "))
    print(f"\nSeconds to compile: median {statistics.median(seconds):.2f}, longest {max(seconds):.2f}.")


if __name__ == "__main__":
    main()
