"""How soon a slider's move is drawn in a real browser, against a cold eye of the same run.

    python benchmarks/dashboard_latency.py [--only times|accuracy] [--study STUDY] [--key KEY]

It uses the link that the dashboard opens on, then one with equalisers, each with an empty cache. The
previews' accuracy needs no browser, and can be had for any study's slider. It exits with 1 on a miss.
"""

import argparse
import math
import sys
import time
from statistics import median

from dashboard_rig import dashboard

import sieye
from sieye.analysis.preview.between import Neighbour, preview_between
from sieye.analysis.preview.order import coarse_to_fine
from sieye.dashboard.state.stops import slider_stops

LOAD, PERIODIC, RANDOM = "Load resistance", "Periodic jitter, peak", "Random jitter, σ"
# The load's stops by number: 50, 10, 400 and 20 Ω. Each is too far from the last for idle work.
COLD_STOPS = (7, 0, 16, 3)
JITTER_MOVES = ((RANDOM, 5), (PERIODIC, 3), (RANDOM, 10), (PERIODIC, 13))
PREVIEWED_STOPS = (5, 9, 2, 11, 1)
"""Among those that the cold moves have computed."""
COMPUTED_STOPS = (4, 5, 6, 7, 8, 9, 10, 17, 2, 20, 12, 1, 14)
MOST_PREVIEW_ERROR, LEAST_CLOSE_SHARE = 0.05, 0.9
SECONDS_BETWEEN_MOVES = 1.0
EQUALISED = "serial"
DFE, ZERO = "DFE tap 1", "CTLE zero"
EQUALISED_COLD_STOP = 8
"""60 Ω."""
# By so many stops, each time to a new eye. They take turns, since idle work follows the last slider.
EQUALISER_MOVES = ((DFE, -2), (ZERO, 1), (DFE, 3), (ZERO, -2), (DFE, -2), (ZERO, -1))


def report(title, moves, cold, most):
    seconds = [drawn for drawn, _, _ in moves]
    share = median(seconds) / cold
    print(
        f"{title}: drawn in {1e3 * median(seconds):.0f} ms ({1e3 * min(seconds):.0f} to "
        f"{1e3 * max(seconds):.0f}), 1/{1 / share:.1f} of the cold time; the aim is 1/{1 / most:.0f}."
    )
    return share <= most


def load_and_jitter():
    with dashboard() as rig:
        cold_moves = [rig.timed_move(LOAD, stop) for stop in COLD_STOPS]
        cold = median(checked for _, checked, _ in cold_moves)
        each = ", ".join(f"{checked:.1f} s and {bits:,} bits" for _, checked, bits in cold_moves)
        print(f"Cold: checked in {cold:.2f} s (50, 10, 400 and 20 Ω: {each}).", flush=True)

        rig.wait_until_idle()
        computed = []
        for stop in COMPUTED_STOPS:
            computed.append(rig.timed_move(LOAD, stop))
            time.sleep(SECONDS_BETWEEN_MOVES)
        met = report("To a computed stop", computed, cold, 1 / 20)
        print(f"  These moves simulated {sum(bits for _, _, bits in computed)} bits.", flush=True)

        rig.timed_move(LOAD, COLD_STOPS[0])
        jitter = [rig.timed_move(label, stop) for label, stop in JITTER_MOVES]
        # Against the cold eye of the same load.
        _, same_cold, same_bits = cold_moves[0]
        met &= report("Of the jitter, at 50 Ω", jitter, same_cold, 1 / 5)
        share = max(bits for _, _, bits in jitter) / same_bits
        print(
            f"  Checked after {median(checked for _, checked, _ in jitter):.2f} s, with at most {share:.0%} "
            "of the cold eye's bits; the aim is 50%."
        )
    return met and share <= 0.5


def previews():
    """Without idle work, which would compute some of the stops before they are reached."""
    with dashboard(SIEYE_NO_PREFETCH="1") as rig:
        for stop in COLD_STOPS:
            rig.timed_move(LOAD, stop)
        moves = [rig.timed_move(LOAD, stop) for stop in PREVIEWED_STOPS]
    return report("To a stop that is not computed", moves, median(checked for _, checked, _ in moves), 1 / 6)


def preview_accuracy(name, key):
    """At 1e-12, once idle work has done the stops beside the study's own, and every third."""
    study = sieye.load_study(name)
    stops = slider_stops(study, key, own := study.values()[key])
    here = stops.index(own)
    eyes = [sieye.estimate_eye(study.with_values({key: stop})) for stop in stops]
    order = coarse_to_fine(len(stops), here)
    done = [here, *order[: order.index(len(stops) - 1 if here < len(stops) / 2 else 0) + 1]]
    known, errors = [Neighbour.of(eyes[place]) for place in done], []
    for place in sorted(set(order) - set(done)):
        final, guess = eyes[place].at(1e-12), preview_between(eyes[place].study, known, eyes[here])
        if guess is None:
            print(f"  {stops[place]:g}: no preview; the rough eye is waited for")
            errors.append(math.inf)
            continue
        shown = guess.at(1e-12)
        errors.append(abs(shown.height - final.height) / max(final.height, sys.float_info.min))
        sizes = (f"{each.height:.4g} V × {each.width:.3f} UI" for each in (shown, final))
        print(f"  {stops[place]:g}: {' for '.join(sizes)}")
    close = sum(error <= MOST_PREVIEW_ERROR for error in errors)
    print(
        f"From {len(done)} computed stops, {close} of the other {len(errors)} have a preview whose height is "
        f"within {MOST_PREVIEW_ERROR:.0%} (median {median(errors):.1%}, most {max(errors):.1%}); "
        f"the aim is {LEAST_CLOSE_SHARE:.0%} of them."
    )
    return close >= LEAST_CLOSE_SHARE * len(errors)


def equalisers():
    with dashboard(EQUALISED) as rig:
        _, cold, bits = rig.timed_move(LOAD, EQUALISED_COLD_STOP)
        print(f"Cold, with equalisers: checked in {cold:.2f} s, with {bits:,} bits.", flush=True)
        moves = [(label, rig.timed_move(label, rig.stop_of(label) + by)) for label, by in EQUALISER_MOVES]
    met = True
    for name in (DFE, ZERO):
        met &= report(f"Of {name}", [move for label, move in moves if label == name], cold, 1 / 5)
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=("times", "accuracy"))
    parser.add_argument("--study", default="paper", help="for the accuracy")
    parser.add_argument("--key", default="load.resistance", help="for the accuracy")
    options, met = parser.parse_args(), True
    if options.only != "accuracy":
        met &= load_and_jitter() & previews() & equalisers()
    if options.only != "times":
        met &= preview_accuracy(options.study, options.key)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
