"""A ready dashboard."""
