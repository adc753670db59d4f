"""Results as files: tables, JSON, pictures and reports."""
