"""The Energy dashboard."""
