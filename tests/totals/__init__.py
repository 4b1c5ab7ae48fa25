"""Tests of totals and their statistics."""
