"""Touchstone files as sections of a channel."""
