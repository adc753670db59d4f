"""The default method, at its default tolerance and budget, against every link whose eye has been counted.

    python -m benchmarks.accuracy [NAME]... [--seeds NUMBER...]

It prints the tables of docs/accuracy.md, and exits with 1 if a limit is missed.
"""

import argparse
import itertools
import statistics
import sys

import numpy as np

import sieye
from benchmarks.seeds import add_seeds_option, drawing_from
from tests.links.references import COUNTED, LOADS, hold_against_count, study_of

TOLERANCE = 0.01


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=COUNTED, metavar="NAME")
    add_seeds_option(parser)
    options = parser.parse_args()
    results, is_met = [], True
    print("| Link | Bits | BER | Height off, % | Its estimate, % | Width off, UI | Its estimate, UI |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for name, seed in itertools.product(options.names, options.seeds):
        if (study := study_of(name)) is None:
            print(f"| {name} | absent |")
            continue
        with drawing_from(seed):
            eye = sieye.estimate_eye(study)
        heading = f"| {name} | {eye.simulated_bits:,} |"
        for result in hold_against_count(name, eye):
            (height, width), ber = (
                result.misses,
                f"{result.ber:.0e}".replace("-0", "-") if result.ber else "worst",
            )
            print(
                f"{heading} {ber}{'' if result.converged else ', warned'} | {100 * height:+.2f} | "
                f"{100 * result.estimates[0]:.2f} | {width:+.4f} | {result.estimates[1]:.4f} |",
                flush=True,
            )
            heading = "| | |"
            if result.ber:
                results.append(result)
                is_close = abs(height) <= 0.015 and abs(width) <= (0.01 if name in LOADS else 0.012)
                is_met &= is_close or (name == "glitching_receiver" and not result.converged)
            else:
                is_met &= height <= 0.03 and width <= 0.015
    covered = [inside for result in results for inside in result.covered]
    medians = [statistics.median(result.estimates[index] for result in results) for index in (0, 1)]
    unwarned = sum(result.converged and max(map(abs, result.misses)) > 2 * TOLERANCE for result in results)
    print()
    if len(misses := np.abs([result.misses for result in results if result.converged])):
        rms, most = np.sqrt(np.mean(misses**2, axis=0)), misses.max(axis=0)
        print(
            f"Errors without a warning: {100 * rms[0]:.2f} % and {rms[1]:.4f} UI RMS, "
            f"and {100 * most[0]:.2f} % and {most[1]:.4f} UI at most."
        )
    print(f"Median estimate: {100 * medians[0]:.2f} % and {medians[1]:.4f} UI.")
    print(f"Within the estimate and the counting error: {sum(covered)} of {len(covered)}.")
    print(f"Over twice the tolerance without a warning: {unwarned}.")
    return (
        0
        if is_met and max(medians) < TOLERANCE and sum(covered) >= 0.9 * len(covered) and not unwarned
        else 1
    )


if __name__ == "__main__":
    sys.exit(main())
