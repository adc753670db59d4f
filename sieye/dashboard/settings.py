"""What the operator chose when starting the server."""

from dataclasses import dataclass, replace
from functools import cache

from sieye.study.loading import load_example
from sieye.study.portable import make_portable
from sieye.study.study import Study


@dataclass
class Settings:
    study: Study | None = None
    """What a visitor without a link sees first."""
    jobs: int | None = None
    scheduler: str | None = None

    def first_study(self) -> Study:
        # Without its folder, no value that a visitor types can name a file on the server.
        return replace(make_portable(self.study).study, folder=None) if self.study else open_example("paper")


@cache
def settings() -> Settings:
    """The one set of this process."""
    return Settings()


def open_example(name: str) -> Study:
    """An example as the dashboard opens it. The paper's cut at 5 σ would flatter an eye at 1e-12."""
    study = load_example(name)
    return study.with_values({"jitter.rj_limit": 8}) if name == "paper" else study
