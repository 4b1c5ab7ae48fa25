"""The rules that withhold or correct a value, by the names in the docs and diagnostics."""

from enum import StrEnum, auto


class Rule(StrEnum):
    """Why a value is not shown as the device gave it."""

    COUNTER_VOID = auto()
    COUNTER_DIP = auto()
    COUNTER_OFF_TRACK = auto()
    COUNTER_NEW_LEVEL = auto()
    COUNTER_SCALED = auto()
    COUNTER_RESTART = auto()
    COUNTER_RETURN = auto()
    COUNTER_RESUMED = auto()
