"""Tests of `sunspec/modbus/`."""
