"""One visitor's state: the study, the view, the uploaded files and the jobs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from sieye.dashboard.settings import settings
from sieye.errors import InputError
from sieye.study.files import SourceFile
from sieye.study.study import Study, revise


@dataclass
class Visit:
    id: str
    study: Study
    origin: Study
    """The study as it was opened. The sliders take their ranges from it, so that they stay put."""
    view: dict[str, str] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    """The view values that the page in hand has read, defaults included: those that its link carries."""
    shown_by_page: dict[str, dict[str, str]] = field(default_factory=dict)
    unread_link: list[tuple[str, str]] | None = None
    """A link that has not been opened yet, or could not be."""
    uploads: dict[str, SourceFile] = field(default_factory=dict)
    slots: dict[str, Any] = field(default_factory=dict)
    has_acted: bool = False
    """Whether the visitor has changed the study. Until then, the work is a link's doing and is bounded."""
    refusal: str | None = None
    """Why the last change was not made."""
    last_moved: str | None = None
    """The key of the slider that was moved last."""

    def adopt(self, study: Study) -> None:
        """Begin with another study altogether."""
        self.study = self.origin = study
        self.unread_link = self.refusal = self.last_moved = None


def visit() -> Visit:
    """The state of the visitor whose page is being drawn."""
    if "visit" not in st.session_state:
        context, study = get_script_run_ctx(), settings().first_study()
        st.session_state["visit"] = Visit(context.session_id if context else "", study, study)
    guest: Visit = st.session_state["visit"]
    return guest


def current_study() -> Study:
    """The study in the sidebar and in the address bar."""
    return visit().study


def change_study(values: Mapping[str, Any]) -> bool:
    """Set values by their dotted keys, from a callback. If that is refused, the page says why."""
    guest = visit()
    try:
        guest.study = revise(guest.study, values, guest.uploads.values())
    except InputError as error:
        guest.refusal = str(error)
        return False
    guest.has_acted, guest.refusal = True, None
    return True
