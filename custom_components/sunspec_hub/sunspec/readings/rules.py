"""The rules that withhold or correct a value, by the names in the docs and diagnostics."""

from enum import StrEnum, auto


class Rule(StrEnum):
    """Why a value is not shown as the device gave it."""

    OUT_OF_RANGE = auto()
    OVERFLOW = auto()
    IMPOSSIBLE_POWER = auto()
    IMPOSSIBLE_CURRENT = auto()
    POWER_SCALE = auto()
    POWER_FACTOR_SCALE = auto()
    ASLEEP = auto()
    EMPTY = auto()
    DARK = auto()
    NO_SERIAL = auto()
    COUNTER_VOID = auto()
    COUNTER_DIP = auto()
    COUNTER_OFF_TRACK = auto()
    COUNTER_NEW_LEVEL = auto()
    COUNTER_SCALED = auto()
    COUNTER_RESTART = auto()
    COUNTER_RETURN = auto()
    COUNTER_RESUMED = auto()
