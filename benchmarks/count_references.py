"""Count the eyes of the links in tests/links, and write them to tests/links/expected.json.

    python benchmarks/count_references.py [--bits N] [--jobs N] [LINK]...

Links that are not named keep the figures that they have.
"""

import argparse
import json
from pathlib import Path

import sieye

LINKS = Path(__file__).parents[1] / "tests" / "links"
EXPECTED = LINKS / "expected.json"
BERS = (1e-2, 1e-3)
FIGURES = ("height", "width", "height_error", "width_error")
ABOUT = (
    "Counted with the transient method by benchmarks/count_references.py. Heights are in V and widths in UI. "
    "The errors are the counting uncertainty, at two standard deviations."
)


def count(name: str, bits: int, jobs: int | None) -> dict[str, object]:
    study = sieye.load_study(LINKS / name / "study.toml")
    result = sieye.estimate_eye(study, method="transient", bits=bits, jobs=jobs).to_dict(BERS)
    eyes = {
        f"{eye['ber']:g}": {figure: round(eye[figure], 4) for figure in FIGURES} for eye in result["eyes"]
    }
    swing = round(result["high"] - result["low"], 4)
    return {"bits": bits, "ngspice": result["versions"]["ngspice"], "swing": swing, "eyes": eyes}


def main() -> None:
    independent = json.loads((LINKS / "independent.json").read_text())["links"]
    names = sorted({path.parent.name for path in LINKS.glob("*/study.toml")} - independent.keys())
    parser = argparse.ArgumentParser(description="Count the reference eyes of the hard links.")
    parser.add_argument("links", nargs="*", default=names, metavar="LINK", help=", ".join(names))
    parser.add_argument("--bits", type=int, default=60_000)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    links = json.loads(EXPECTED.read_text())["links"] if EXPECTED.exists() else {}
    for name in arguments.links:
        links[name] = count(name, arguments.bits, arguments.jobs)
        print(name, json.dumps(links[name]["eyes"]), flush=True)
        EXPECTED.write_text(
            json.dumps({"about": ABOUT, "links": dict(sorted(links.items()))}, indent=2) + "\n"
        )


if __name__ == "__main__":
    main()
