"""SunSpec over Modbus. This is all that the Home Assistant side may import."""

from .control.controls import Controls
from .control.intents import Asked, Intents
from .control.transaction import UncertainError
from .control.upkeep import Problem
from .discovery.search import DIRECT_UNIT, OTHER_UNITS, QUICK, THOROUGH, UnitSearch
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
from .export_limit.loop import ExportLoop
from .export_limit.meter import MeterFault
from .export_limit.plant import BatteryReading, InverterReading, PlantReading
from .modbus.client import DEFAULT_TIMEOUT, MAX_TIMEOUT, Client
from .modbus.link import Link, Terms
from .modbus.patient import PatientClient
from .modbus.plan import FEWEST_REQUESTS, request_cost_at
from .models.units import POWER_FACTOR
from .profile import tags
from .profile.types import (
    PARTS,
    Channel,
    Component,
    Identity,
    Kind,
    Place,
    Profile,
    Role,
)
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
from .readings.tally import Shift
from .readings.totals import RAW
from .roles import Roles, Source, SourceKind, roles_in_home, roles_of
from .tracking.cache import Cache
from .tracking.change import Change
from .tracking.preview import Preview, present_components
from .tracking.timing import timing_for
from .tracking.unit_map import MapSettings, UnitMap
from .unit import Unit
from .vendors.control import BatteryValue, Control, Mode
from .vendors.registry import (
    LIKELY_PORTS,
    LIKELY_UNITS,
    announced_unit_id,
    unit_ids_near,
    vendor_of,
)

__all__ = [
    "COARSEST_STEP",
    "DEFAULT_THRESHOLD",
    "DEFAULT_TIMEOUT",
    "DIRECT_UNIT",
    "FEWEST_REQUESTS",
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
    "Asked",
    "BatteryReading",
    "BatteryValue",
    "Cache",
    "Change",
    "Channel",
    "Client",
    "Component",
    "Control",
    "Controls",
    "Counter",
    "Document",
    "ExportLoop",
    "GatewayError",
    "History",
    "Identity",
    "Intents",
    "InvalidCommandError",
    "InverterReading",
    "Kind",
    "Link",
    "LinkInUseError",
    "MapSettings",
    "MeterFault",
    "Mode",
    "NoAnswerError",
    "NotSunSpecError",
    "PatientClient",
    "Place",
    "PlantReading",
    "Preferences",
    "Preview",
    "Problem",
    "Profile",
    "ProfileError",
    "Role",
    "Roles",
    "Shift",
    "Source",
    "SourceKind",
    "SunSpecError",
    "Terms",
    "UncertainError",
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
    "timing_for",
    "unit_ids_near",
    "vendor_of",
]
