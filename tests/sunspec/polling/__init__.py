"""Tests of `sunspec/polling/`."""
