"""Tests of `sunspec/tracking/`."""
