"""The eye of the study in the sidebar."""

import streamlit as st

from sieye.dashboard.jobs import run_job
from sieye.dashboard.session import current_study
from sieye.dashboard.view import choose_ber
from sieye.methods.dispatch import run_method

study, ber = current_study(), choose_ber()
job = run_job("eye", study.digest, lambda work, _: run_method(study, "transient", work, 2000))
if job.result:
    st.metric("Eye height", f"{job.result.at(ber).height:.3f} V")
