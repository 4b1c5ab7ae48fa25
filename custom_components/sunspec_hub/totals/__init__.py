"""Totals as sensors, kept in step with their statistics."""
