"""A user's SPICE files: read, checked against an allow-list, and written out anew."""
