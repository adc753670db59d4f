"""IBIS buffers as drivers and loads."""
