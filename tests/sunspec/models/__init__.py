"""Tests of `sunspec/models/`."""
