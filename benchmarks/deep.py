"""The default method from 1e-4 to 1e-16, against importance sampling on an independent simulator.

    python -m benchmarks.deep ["held out" | "error floor" | tuning]... [--seeds NUMBER...]

It prints the first tables of docs/accuracy.md, and exits with 1 if a limit is missed. With `--seeds`, each
setting is estimated from these other seeds in place of the usual one.
"""

import argparse
import math
import sys

import numpy as np

from benchmarks.seeds import add_seeds_option, drawing_from
from sieye.eye.result import readout
from sieye.study.quantity import format_quantity
from sieye.study.study import describe_key
from tests.links.references import DEEP, hold_against_deep

USES = ("held out", "error floor", "tuning")


def print_row(reference, eye, results) -> None:
    setting = ", ".join(
        f"{key.partition('.')[2]} {format_quantity(value, describe_key(eye.study, key).unit)}"
        for key, value in reference["set"].items()
    )
    cells = (
        f"{100 * each.misses[0]:+.2f} ± {100 * each.estimates[0]:.2f}" + ", warned" * (not each.converged)
        for each in results
    )
    width = max(abs(each.misses[1]) for each in results)
    print(f"| {setting} | {readout(eye).needed_bits:,} | {' | '.join(cells)} | {width:.4f} |", flush=True)


def judge(name: str, results) -> bool:
    """Print their summary, and say whether they meet the limits."""
    misses, covered = np.abs([each.misses for each in results]).T, sum(each.covered[0] for each in results)
    (height, most_height), (width, most_width) = ((math.sqrt(np.mean(own**2)), own.max()) for own in misses)
    print(
        f"\n{name}. Heights: {100 * height:.2f} % RMS and {100 * most_height:.2f} % at most. Within the "
        f"stated error plus the reference's: {covered} of {len(results)}. Widths: {width:.4f} UI RMS and "
        f"{most_width:.4f} UI at most. Tolerance missed: {sum(not each.converged for each in results)}.\n"
    )
    is_misleading = any(each.converged and abs(each.misses[0]) > 0.015 for each in results)
    return covered >= 0.95 * len(results) and not is_misleading


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("uses", nargs="*", default=USES, metavar="SET")
    add_seeds_option(parser)
    options = parser.parse_args()
    if not set(options.uses) <= set(USES):
        parser.error(f"the sets are {', '.join(USES)}")
    verdicts, of_all = [], []
    for use in options.uses:
        references, results = [reference for reference in DEEP if reference["use"] == use], []
        print(f"| {use.capitalize()} | Bits | {' | '.join(references[0]['eyes'])} | Width, UI |")
        for reference in references:
            for seed in options.seeds:
                with drawing_from(seed):
                    eye, own = hold_against_deep(reference)
                print_row(reference, eye, own)
                results += own
        verdicts.append(judge(use.capitalize(), results))
        of_all += results
    if len(verdicts) > 1:
        judge("Together", of_all)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
