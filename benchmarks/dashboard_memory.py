"""The server's memory over 200 slider moves in a real browser.

    python benchmarks/dashboard_memory.py

Every second move is overtaken by the next before its eye is ready. It exits with 1 if the memory of the last
50 moves is over 1.1 times that of moves 51 to 100; the first 50 fill what the server keeps of recent eyes.
"""

import random
import sys
import tempfile
from pathlib import Path
from statistics import median

from dashboard_rig import dashboard

MOVES, BLOCK, MOST_GROWTH = 200, 50, 1.1
SLIDERS = {"Load resistance": 21, "Random jitter, σ": 16}
STUDY = """
signal = { bit_period = "1 ns", low = 0, high = 1, edge_time = "0.3 ns" }
jitter = { rj_sigma = "10 ps" }
driver = { kind = "source", resistance = 50 }
load = { resistance = 100, capacitance = "3 pF" }
"""


def main():
    chance, sizes, places = random.Random(1), [], dict.fromkeys(SLIDERS, 10)
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder) / "study.toml").write_text(STUDY, encoding="utf-8")
        with dashboard(str(study)) as rig:
            for number in range(MOVES):
                label = list(SLIDERS)[number % 2]
                # A click beside the handle would take hold of it, and not move it.
                stops = [stop for stop in range(1, SLIDERS[label]) if abs(stop - places[label]) > 1]
                places[label] = chance.choice(stops)
                rig.move(label, places[label])
                rig.wait_for_move()
                if number % 2:
                    rig.page.locator(".st-key-figures").wait_for(timeout=60_000)
                sizes.append(rig.server.memory_info().rss / 2**20)
                if len(sizes) % BLOCK == 0:
                    block = sizes[-BLOCK:]
                    print(
                        f"To move {len(sizes)}: {median(block):.0f} MB, at most {max(block):.0f}.", flush=True
                    )
    growth = median(sizes[-BLOCK:]) / median(sizes[BLOCK : 2 * BLOCK])
    print(f"The last {BLOCK} moves took {growth:.2f} times the memory of the second {BLOCK}.")
    return 0 if growth <= MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
