"""What surrounds every page: navigation, the study in the sidebar, the link in the address bar, and errors."""

import streamlit as st

from sieye.dashboard import jobs
from sieye.dashboard.address import open_link, write_link
from sieye.dashboard.job_board import UNEXPECTED
from sieye.dashboard.navigation import choose_page
from sieye.dashboard.session import visit
from sieye.dashboard.text import show_error
from sieye.dashboard.view import BadViewValue, set_view
from sieye.errors import SieyeError


def show_dashboard() -> None:
    """One pass over the whole screen."""
    page = choose_page()
    st.set_page_config(f"{page.title} · sieye", layout="wide")
    if not open_link():
        return
    guest = visit()
    if guest.shown_by_page:
        # At once, since a change of page has just emptied the address bar.
        write_link(guest.shown_by_page.get(page.url_path, {}))
    guest.shown = {}
    jobs.begin_pass()
    try:
        page.run()
    except BadViewValue as error:
        show_error(error)
        st.button("Use the default instead", on_click=set_view, args=(error.name, None))
    except SieyeError as error:
        show_error(error)
    jobs.end_pass()
    guest.shown_by_page[page.url_path] = guest.shown
    if problem := write_link(guest.shown):
        show_error(problem)


def show_failure(error: Exception) -> bool:
    """Stands in for Streamlit's own display of an error that nothing caught."""
    show_error(error if isinstance(error, SieyeError) else UNEXPECTED)
    return True
