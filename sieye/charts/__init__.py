"""Altair charts of results. Nothing here imports Streamlit."""
