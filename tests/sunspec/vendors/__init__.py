"""Tests of `sunspec/vendors/`."""
