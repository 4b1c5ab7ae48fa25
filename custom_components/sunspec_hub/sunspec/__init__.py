"""SunSpec over Modbus. This is all that the Home Assistant side may import."""

from .control.battery import FORCED, Mode
from .control.controller import Controller, Intents
from .control.functions import BATTERY_CONTROLS, Control
from .control.panel import CHARGE_LIMIT, DISCHARGE_LIMIT, FORCED_POWER, Panel
from .control.writer import Target
from .discovery.chain import Chain
from .discovery.search import OTHER_UNITS, QUICK, THOROUGH, UnitSearch
from .errors import (
    GatewayError,
    InvalidCommandError,
    LinkInUseError,
    NoAnswerError,
    NotSunSpecError,
    ProfileError,
    SunSpecError,
    UnreachableError,
    WrongDeviceError,
)
from .modbus.client import DEFAULT_TIMEOUT, MAX_TIMEOUT, Client
from .modbus.link import Link, Terms
from .modbus.patient import PatientClient
from .modbus.plan import FEWEST_REQUESTS, request_cost_at
from .models.units import POWER_FACTOR
from .profile import tags
from .profile.types import PARTS, Channel, Component, Identity, Kind, Profile, Role
from .profile_file.document import Document, parse_profile
from .profile_file.text import MAX_BYTES, decode_text
from .readings.alarms import PROBLEM, flags_of
from .readings.counters import Counter
from .readings.history import History
from .readings.inputs.siblings import DEFAULT_THRESHOLD
from .readings.inputs.stage import WEAK
from .readings.pipeline import Preferences
from .readings.stage import Value, Values
from .readings.steps import COARSEST_STEP
from .readings.totals import RAW
from .roles import Roles, Source, SourceKind, roles_in_home, roles_of
from .tracking.cache import Cache
from .tracking.change import Change
from .tracking.preview import present_components
from .tracking.unit_map import MapSettings, UnitMap
from .unit import Unit
from .vendors.registry import (
    LIKELY_PORTS,
    LIKELY_UNITS,
    announced_unit_id,
    unit_ids_near,
    vendor_of,
)

__all__ = [
    "BATTERY_CONTROLS",
    "CHARGE_LIMIT",
    "COARSEST_STEP",
    "DEFAULT_THRESHOLD",
    "DEFAULT_TIMEOUT",
    "DISCHARGE_LIMIT",
    "FEWEST_REQUESTS",
    "FORCED",
    "FORCED_POWER",
    "LIKELY_PORTS",
    "LIKELY_UNITS",
    "MAX_BYTES",
    "MAX_TIMEOUT",
    "OTHER_UNITS",
    "PARTS",
    "POWER_FACTOR",
    "PROBLEM",
    "QUICK",
    "RAW",
    "THOROUGH",
    "WEAK",
    "Cache",
    "Chain",
    "Change",
    "Channel",
    "Client",
    "Component",
    "Control",
    "Controller",
    "Counter",
    "Document",
    "GatewayError",
    "History",
    "Identity",
    "Intents",
    "InvalidCommandError",
    "Kind",
    "Link",
    "LinkInUseError",
    "MapSettings",
    "Mode",
    "NoAnswerError",
    "NotSunSpecError",
    "Panel",
    "PatientClient",
    "Preferences",
    "Profile",
    "ProfileError",
    "Role",
    "Roles",
    "Source",
    "SourceKind",
    "SunSpecError",
    "Target",
    "Terms",
    "Unit",
    "UnitMap",
    "UnitSearch",
    "UnreachableError",
    "Value",
    "Values",
    "WrongDeviceError",
    "announced_unit_id",
    "decode_text",
    "flags_of",
    "parse_profile",
    "present_components",
    "request_cost_at",
    "roles_in_home",
    "roles_of",
    "tags",
    "unit_ids_near",
    "vendor_of",
]
