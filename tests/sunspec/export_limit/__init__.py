"""Tests of `sunspec/export_limit/`."""
