"""How soon a slider's move is drawn in a real browser, against a cold eye of the same run.

    python benchmarks/dashboard_latency.py

It uses the link that the dashboard opens on, and an empty cache. It exits with 1 on a miss.
"""

import sys
import time
from statistics import median

from dashboard_rig import dashboard

LOAD, PERIODIC, RANDOM = "Load resistance", "Periodic jitter, peak", "Random jitter, σ"
# The load's stops by number: 50, 10, 400 and 20 Ω. Each is too far from the last for idle work.
COLD_STOPS = (7, 0, 16, 3)
JITTER_MOVES = ((RANDOM, 5), (PERIODIC, 3), (RANDOM, 10), (PERIODIC, 13))
COMPUTED_STOPS = (4, 5, 6, 7, 8, 9, 10, 17, 2, 20, 12, 1, 14)
SECONDS_BETWEEN_MOVES = 1.0


def report(title, moves, cold, most):
    seconds = [drawn for drawn, _, _ in moves]
    share = median(seconds) / cold
    print(
        f"{title}: drawn in {1e3 * median(seconds):.0f} ms ({1e3 * min(seconds):.0f} to "
        f"{1e3 * max(seconds):.0f}), 1/{1 / share:.1f} of the cold time; the aim is 1/{1 / most:.0f}."
    )
    return share <= most


def main():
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
    return 0 if met and share <= 0.5 else 1


if __name__ == "__main__":
    sys.exit(main())
