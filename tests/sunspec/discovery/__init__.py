"""Tests of `sunspec/discovery/`."""
