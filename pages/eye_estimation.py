"""The eye of the study in the sidebar, how far it can be trusted, and what is read from it."""

import streamlit as st

from sieye.charts.eye import eye_chart, eye_spec
from sieye.charts.link_drawing import draw_link
from sieye.dashboard.eye_jobs import estimate, prepare_neighbours
from sieye.dashboard.eye_readings import show_readings
from sieye.dashboard.output import export_menu, file_stem
from sieye.dashboard.pinning import describe_pinned, pin, pinned_study
from sieye.dashboard.session import current_study
from sieye.dashboard.text import duration_text, plain, show_warnings
from sieye.dashboard.view import choose_ber, view_choice
from sieye.export.data import to_csv, to_json
from sieye.export.eye import eye_report, eye_rows
from sieye.export.pictures import to_png, to_svg
from sieye.eye.figures import Opening
from sieye.eye.result import Eye
from sieye.study.quantity import format_quantity

METHODS = {
    "mer": "Edge responses (checked)",
    "transient": "Transient run (counted)",
    "mer-grid": "The paper's grid",
    "convolution": "Convolution",
    "sbr": "Single-bit response",
    "der": "Double-edge response",
}


def show_verdict(eye: Eye, opening: Opening) -> None:
    tolerance = f"{eye.study.estimate.tolerance * 100:g} %"
    badges = {
        True: f":green-badge[:material/check_circle: Within the tolerance of {tolerance}]",
        False: f":red-badge[:material/error: Tolerance of {tolerance} not reached]",
        None: ":gray-badge[This method does not check itself]",
    }
    line = [badges[opening.converged]]
    if (opening.mask_margin or 0) < 0:
        line.append(":red-badge[Mask hit]")
    if count := len({*eye.warnings, *opening.warnings}):
        line.append(f":orange-badge[:material/warning: {count} warning{'s' if count > 1 else ''} below]")
    cost = f"{eye.simulated_bits:,} bits simulated" if eye.simulated_bits else "From stored runs"
    st.markdown(f"{' '.join(line)} :gray[{cost}, in {duration_text(eye.seconds)}]")


def show_figures(eye: Eye, opening: Opening, pinned: Opening | None) -> None:
    seconds = format_quantity(opening.width * eye.study.signal.bit_period, "s", 3)
    with st.container(gap=None):
        st.metric("Eye height", format_quantity(opening.height, "V", 3))
        notes = [] if opening.height_error is None else [f"± {format_quantity(opening.height_error, 'V', 2)}"]
        notes += [f"pinned {format_quantity(pinned.height, 'V', 3)}"] if pinned else []
        st.caption(" · ".join(notes))
        st.metric("Eye width", f"{opening.width:.3f} UI")
        notes = [] if opening.width_error is None else [f"± {max(opening.width_error, 0.001):.3f} UI"]
        st.caption(" · ".join([*notes, f"pinned {pinned.width:.3f} UI" if pinned else seconds]))


def show_exports(eye: Eye, pinned: Eye | None, ber: float) -> None:
    stem, bers = f"{file_stem(eye.study)}-eye", list(dict.fromkeys((ber, 0.0)))
    files = {
        "Report (HTML)": (f"{stem}.html", lambda: eye_report(eye, bers)),
        "Picture (PNG)": (f"{stem}.png", lambda: to_png(eye_chart(eye, ber, pinned=pinned))),
        "Picture (SVG)": (f"{stem}.svg", lambda: to_svg(eye_chart(eye, ber, pinned=pinned))),
        "Figures (CSV)": (f"{stem}.csv", lambda: to_csv(eye_rows(eye, bers))),
        "Result (JSON)": (f"{stem}.json", lambda: to_json(eye.to_dict(bers))),
    }
    export_menu(files, key="eye")


study = current_study()
st.markdown(f"<div>{draw_link(study)}</div>", unsafe_allow_html=True)
picture, panel = st.columns([3.4, 1], gap="medium")
with panel:
    ber = choose_ber()
    figures, actions = st.container(), st.container()
    method = view_choice("Method", "method", METHODS, "mer")
with picture, st.container(key="status", gap=None):
    job = estimate("eye", study, method)
    if job.result is not None:
        show_verdict(job.result, job.result.at(ber))

pinned, other = None, pinned_study(study)
with actions:
    buttons = st.container(horizontal=True, gap="xsmall")
    if other is not None:
        st.caption(f":violet[**Pinned:**] {plain(describe_pinned(study, other))}")
        pinned = estimate("pinned", other, method).result

shown: Eye | None = job.result or job.partial or job.previous
if shown is not None:
    opening = shown.at(ber)
    stamp = "" if job.result else "Not checked yet" if job.partial else "Out of date"
    spec = eye_spec(
        shown, ber, pinned=pinned, stamp=stamp, dimmed=not (job.result or job.partial), height=470
    )
    picture.vega_lite_chart(spec, width="stretch", key="eye")
    with figures, st.container(key="figures" if job.result else "figures-stale"):
        show_figures(shown, opening, pinned.at(ber) if pinned else None)
with buttons:
    if other is not None:
        st.button("Unpin", on_click=pin, args=(None,))
    elif job.result is not None:
        st.button("Pin", on_click=pin, args=(study,), help="Keep this eye's outline, to lay over the next.")
    if job.result is not None:
        show_exports(job.result, pinned, ber)

with st.container():
    if job.result is not None:
        show_warnings((*job.result.at(ber).warnings, *job.result.warnings))
show_readings(job.result, pinned, ber)
if job.result is not None and method == "mer":
    prepare_neighbours(study)
