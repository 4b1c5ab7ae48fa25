"""Tests of `site/export_limit/`."""
