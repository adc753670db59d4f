"""The Equalisers tab."""

import pytest
from playwright.sync_api import expect

from sieye import load_study
from tests.dashboard.browser.actions import enter


@pytest.mark.slow
def test_tune_writes_values_within_the_ranges_that_open_the_eye(server, visit, quick_study):
    study = quick_study.with_values({"load.capacitance": "20 pF", "jitter.rj_sigma": 0})
    fixed = dict.fromkeys(("tune_pre1", "tune_post1", "tune_post2", "tune_ctle_gain"), "none")
    page = visit(server.link(study, tab="equalisers", method="sbr", sliders="", **fixed))
    page.get_by_text("Ranges for Tune").click()
    enter(page, "DFE taps to find", "3..1")
    expect(page.get_by_text("is empty: 3 is above 1")).to_be_visible()
    enter(page, "DFE taps to find", "2")
    expect(page.get_by_text("is empty")).to_have_count(0)
    page.get_by_role("button", name="Tune").click()
    expect(page.get_by_text("Tune has set: DFE tap 1")).to_be_visible()
    page.wait_for_url(lambda address: "equaliser.dfe.2" in address)
    tuned = load_study(page.url).equaliser
    assert (len(tuned.dfe), tuned.taps, tuned.ctle_zero) == (2, (0, 0, 0), None)
    readings = page.locator(".st-key-readings")  # not the greyed ones, which are of the eye before
    before, after = (
        float(readings.locator("p", has_text=title).inner_text().partition(": ")[2].split()[0])
        for title in ("Without any equaliser:", "With the equalisers:")
    )
    assert after > 1.2 * before
