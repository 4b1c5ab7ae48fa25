"""The translations agree with each other, and with the code that uses them."""

import ast
from collections import defaultdict
from functools import cache
import json
from pathlib import Path
import re
from string import Formatter

import pytest
import yaml

from custom_components.sunspec_hub import (
    binary_sensor,
    button,
    event,
    number,
    select,
    sensor,
    switch,
)
from custom_components.sunspec_hub.control.grid_connection import GRID_CONNECTION
from custom_components.sunspec_hub.dashboard import device_view, flows
from custom_components.sunspec_hub.entities.accept import ACCEPT
from custom_components.sunspec_hub.entities.descriptions import describe
from custom_components.sunspec_hub.entities.problem_details import PROBLEM_DETAILS
from custom_components.sunspec_hub.flow import forms
from custom_components.sunspec_hub.flow.takeover.notice import NEW_STATES
from custom_components.sunspec_hub.site import sensor as site
from custom_components.sunspec_hub.site.export_limit.trouble import METER_ISSUES
from custom_components.sunspec_hub.sunspec.errors import SunSpecError
from custom_components.sunspec_hub.sunspec.mapping import catalogue
from custom_components.sunspec_hub.sunspec.models.definitions import definition
from custom_components.sunspec_hub.sunspec.profile import tags
from custom_components.sunspec_hub.sunspec.profile.types import Channel, Kind, Role
from custom_components.sunspec_hub.sunspec.readings import alarms
from custom_components.sunspec_hub.sunspec.readings.totals import RAW
from custom_components.sunspec_hub.sunspec.vendors.registry import VENDORS

SOURCE = Path(sensor.__file__).parent
LANGUAGES = ["en", "de", "es", "fr", "it", "nl", "pl"]
KEY = re.compile(r"[a-z0-9]+([_-][a-z0-9]+)*")
ACTIONS = yaml.safe_load((SOURCE / "services.yaml").read_text("utf-8"))
ICONS = json.loads((SOURCE / "icons.json").read_text("utf-8"))


def flat(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


@cache
def texts(language="en"):
    path = SOURCE / "translations" / f"{language}.json"
    return dict(flat(json.loads(path.read_text("utf-8"))))


def keys_under(path):
    """Return the English keys one level below a path."""
    below = (key for key in texts() if key.startswith(f"{path}."))
    return {key.removeprefix(f"{path}.").partition(".")[0] for key in below}


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


@cache
def modules():
    """Return the syntax tree of each source file, by its path in the integration."""
    return {
        path.relative_to(SOURCE).as_posix(): ast.parse(path.read_text("utf-8"))
        for path in SOURCE.rglob("*.py")
    }


def nodes(kind, *where):
    for path, tree in modules().items():
        if path.startswith(where or ""):
            yield from (node for node in ast.walk(tree) if isinstance(node, kind))


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def calls(name, *where):
    return [call for call in nodes(ast.Call, *where) if name_of(call.func) == name]


def values_of(node):
    """Return the literal texts that an expression can evaluate to."""
    match node:
        case ast.Constant(value=str(text)):
            return {text}
        case ast.IfExp(body=body, orelse=orelse):
            return values_of(body) | values_of(orelse)
    return set()


def arguments(function, position, *where):
    found = (call.args[position:][:1] for call in calls(function, *where))
    return {text for args in found for arg in args for text in values_of(arg)}


def keywords(name, *where):
    found = (node for node in nodes(ast.keyword, *where) if node.arg == name)
    return {text for node in found for text in values_of(node.value)}


def assigned(name, *where):
    """Return the literal texts given to a variable, an attribute or a mapping's items."""
    found = set()
    for node in nodes(ast.Assign, *where):
        pairs = [(node.targets[0], node.value)]
        if all(isinstance(side, ast.Tuple) for side in pairs[0]):
            pairs = zip(node.targets[0].elts, node.value.elts, strict=True)
        for target, value in pairs:
            holder = target.value if isinstance(target, ast.Subscript) else target
            if name_of(holder) == name:
                found |= values_of(value)
    return found


def family(error):
    return {error}.union(*map(family, error.__subclasses__()))


@cache
def raised():
    """Return, by error key, each class and file that makes it, with its call."""
    classes = {error.__name__: error for error in family(SunSpecError)}
    found = defaultdict(list)
    for name, error in classes.items():
        if "default_key" in vars(error):
            found[error.default_key].append((name, "sunspec/errors.py", None))
    for path in modules():
        for call in nodes(ast.Call, path):
            name = name_of(call.func)
            if name in {*classes, "_BadValueError"} and call.args:
                # The schema's own error is passed on, with more details.
                passed_on = name == "_BadValueError"
                for key in values_of(call.args[0]):
                    made = ("ProfileError", path, None) if passed_on else None
                    found[key].append(made or (name, path, call))
    return found


FLOWS = ("flow/", "config_flow.py", "site/flow.py")
# A form shows these inside `bad_profile`, or never meets them.
NOT_IN_FORMS = {"ProfileError", "InvalidCommandError", "WriteError"}


def error_keys(test):
    return {
        key
        for key, places in raised().items()
        if any(test(name, path) for name, path, _ in places)
    }


@cache
def descriptions():
    """Return each entity description that has a translation key, with its platform."""
    found = {
        "binary_sensor": [*binary_sensor.PROBLEMS.values(), GRID_CONNECTION],
        "button": [button.REDISCOVER, button.RELEASE, ACCEPT, *button.CONNECTION],
        "event": [event.ALARM],
        "number": [*number.NUMBERS, number.EXPORT_LIMIT],
        "select": [select.MODE],
        "sensor": [
            *sensor.LINK_SENSORS,
            PROBLEM_DETAILS,
            *sensor_descriptions(),
            *site.SENSORS,
            site.BATTERY,
        ],
        "switch": [*switch.SWITCHES, switch.EXPORT_LIMIT_ENABLED],
    }
    return [(platform, item) for platform, items in found.items() for item in items]


def sensor_descriptions():
    meanings = {"123.Conn": (Role.STATE, None)}
    for tag, (role, unit) in tags.MEANINGS.items():
        if role is not Role.IDENTITY:
            meanings[tag] = role, unit
        if role is Role.COUNTER:
            meanings[tag + RAW] = Role.SETTING, unit
    for tag, (role, unit) in meanings.items():
        channel = Channel(component="x", tag=tag, role=role, label=tag, unit=unit)
        yield from (describe(channel, kind) for kind in Kind)


@cache
def official_symbols():
    """Return the states and flags that the models give to each normalised tag."""
    found = defaultdict(set)
    for model_id, use in catalogue.USES.items():
        if (top := definition(model_id)) is None:
            continue
        tables = [(top, use.tags), *((group, use.repeat_tags) for group in top.groups)]
        for group, table in tables:
            for tag, sources in table.items():
                found[(tags.split(tag) or [tag])[0]] |= {
                    tags.symbol_key(name)
                    for point in group.points
                    if point.name in sources.split()
                    for name in point.symbols.values()
                    if not re.match(r"(m_event_)?(reserved|oem)", name, re.IGNORECASE)
                }
    return found


def test_there_are_four_languages():
    found = {path.stem for path in (SOURCE / "translations").iterdir()}
    assert found == set(LANGUAGES)


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_keys_and_placeholders_are_those_of_english(language):
    def shape(found):
        return {key: placeholders(text) for key, text in found.items()}

    assert shape(texts(language)) == shape(texts())


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_no_sentence_is_left_in_english(language):
    same = [key for key, text in texts(language).items() if text == texts().get(key)]
    assert [key for key in same if len(texts()[key].split()) > 3] == []


def test_keys_are_lower_case_slugs():
    parts = {part for key in texts() for part in key.split(".")}
    assert [part for part in parts if not KEY.fullmatch(part)] == []


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    "forbidden",
    [
        pytest.param(r"<[^>]*>", id="html"),
        pytest.param(r"\A\s|\s\Z|\A\Z", id="outer_space"),
        pytest.param(r"://|\bwww\.", id="url"),
        pytest.param(r"\[%", id="reference"),
        pytest.param(r"'[{}]|[{}]'", id="icu_quote"),
        pytest.param(r"\{(?![a-z_]+\})", id="odd_placeholder"),
        pytest.param(r"(\A|\s)\{qualifier\}", id="loose_qualifier"),
    ],
)
def test_texts_are_fit_for_hassfest_and_the_frontend(language, forbidden):
    found = texts(language).items()
    assert [key for key, text in found if re.search(forbidden, text)] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_two_sensors_have_one_name(language):
    paths = (f"entity.sensor.{key}.name" for key in keys_under("entity.sensor"))
    names = [texts(language)[path] for path in paths if path in texts()]
    assert [name for name in names if names.count(name) > 1] == []


def test_errors_outside_flows_are_the_exceptions():
    used = error_keys(
        lambda name, path: name == "ProfileError" or not path.startswith(FLOWS)
    )
    for name in ("ConfigEntryError", "HomeAssistantError", "ServiceValidationError"):
        for call in calls(name):
            given = (k.value for k in call.keywords if k.arg == "translation_key")
            used = used.union(*map(values_of, given))
    assert keys_under("exceptions") == used


def test_errors_that_a_form_can_meet_are_the_form_errors():
    used = error_keys(lambda name, _: name not in NOT_IN_FORMS)
    assert keys_under("config.error") == used | {"bad_profile", "not_power"}
    assert keys_under("options.error") == assigned("errors", "flow/options.py") | {
        "not_power"
    }


def test_errors_are_given_the_placeholders_of_their_messages():
    missing = {}
    for key, places in raised().items():
        paths = (f"exceptions.{key}.message", f"config.error.{key}")
        wanted = placeholders("".join(texts().get(path, "") for path in paths))
        for _, path, call in places:
            given = {keyword.arg for keyword in call.keywords} if call else {None}
            if None not in given and wanted - given:
                missing[key, path] = wanted - given
    assert missing == {}


def dashboard_words():
    """Return the common texts that the dashboard's tables and its cards name."""
    every = (*flows.POWERS, *flows.ENERGIES, flows.LEVEL)
    found = {word for flow in every for word in (flow.word, *flow.directions)}
    for path in SOURCE.rglob("*.js"):
        found |= set(re.findall(r'(?:word\("|\.common\.)(\w+)', path.read_text()))
    return found | set(device_view.INPUTS.values())


def test_phrases_are_the_common_texts():
    paths = arguments("phrase", 1)
    assert paths - texts().keys() == set()
    used = {path.removeprefix("common.") for path in paths}
    used |= {f"kind_{kind}" for kind in Kind}
    used |= {f"change_{name}" for name in NEW_STATES.values()}
    used |= assigned("_note") | arguments("tell", 2, "control/")
    used |= arguments("word", 0, "dashboard/") | dashboard_words()
    assert keys_under("common") == used


def test_abort_reasons_are_translated():
    used = keywords("reason", *FLOWS) | assigned("_abort_reason")
    used |= arguments("AbortFlow", 0)
    for function in nodes(ast.AsyncFunctionDef, *FLOWS):
        if "reason" in function.name:
            returns = (n for n in ast.walk(function) if isinstance(n, ast.Return))
            used = used.union(*(values_of(node.value) for node in returns))
    assert keys_under("config.abort") == used


def test_steps_and_progress_are_translated():
    shown = arguments("_show", 0, *FLOWS) | arguments("_async_address", 0, *FLOWS)
    shown |= keywords("step_id", "config_flow.py", "site/flow.py", "flow/takeover/")
    assert keys_under("config.step") == shown
    assert keys_under("config.progress") == arguments("_start", 0, *FLOWS)


def test_choices_are_translated():
    fields = {}
    for serial in (False, True):
        schema = forms.address_schema([], serial=serial).schema
        fields |= schema | schema[forms.CONF_ADVANCED].schema.schema
    choices = [getattr(field, "config", {}) for field in fields.values()]
    choices.append(ACTIONS["set_battery_mode"]["fields"]["mode"]["selector"]["select"])
    energy = ACTIONS["add_to_energy_dashboard"]["fields"]["sources"]
    choices.append(energy["selector"]["select"])
    used = {
        f"selector.{choice['translation_key']}.options.{option}"
        for choice in choices
        if "translation_key" in choice
        for option in choice["options"]
    }
    assert {key for key in texts() if key.startswith("selector.")} == used


def test_every_form_field_has_a_description():
    fields = {key.replace(".data.", ".") for key in texts() if ".data." in key}
    marker = ".data_description."
    assert {key.replace(marker, ".") for key in texts() if marker in key} == fields


def test_issues_are_translated():
    used = assigned("key", "messages/issues.py") | arguments(
        "set_issue", 3, "messages/issues.py"
    )
    used |= error_keys(lambda name, _: name == "WrongDeviceError")
    used |= {vendor.outage_advice or "long_outage" for vendor in VENDORS}
    used |= keywords("translation_key", "flow/takeover/restart.py")
    used |= keywords("key", "sunspec/control/upkeep.py")
    used |= {*METER_ISSUES.values(), *arguments("_show", 0, "site/export_limit/")}
    assert keys_under("issues") == used
    for key in used:
        assert keys_under(f"issues.{key}") == {"title", "description"}


def test_every_kind_of_device_has_a_name():
    assert keys_under("device") == set(Kind)


def test_entity_keys_are_those_of_the_descriptions():
    used = {(platform, item.translation_key) for platform, item in descriptions()}
    assert used == {
        (platform, key)
        for platform in keys_under("entity")
        for key in keys_under(f"entity.{platform}")
    }


def test_entity_names_use_just_the_placeholders_that_they_are_given():
    for platform, item in descriptions():
        path = f"entity.{platform}.{item.translation_key}.name"
        if item.translation_key != "code":
            given = set(item.translation_placeholders or ())
            assert placeholders(texts()[path]) == given, path


@pytest.mark.parametrize(
    "path",
    [
        "entity.binary_sensor.problem.state_attributes.flags.state",
        "entity.event.alarm.state_attributes.flag.state",
    ],
)
def test_alarm_flags_are_those_of_the_official_models(path):
    sources = (tag for tag, (role, _) in tags.MEANINGS.items() if role is Role.ALARMS)
    flags = {flag for tag in sources for flag in official_symbols()[tag]}
    assert keys_under(path) == flags | {alarms.FAULT, alarms.OTHER}


@pytest.mark.parametrize(
    "tag", [tag for tag, (role, _) in tags.MEANINGS.items() if role is Role.STATE]
)
def test_states_are_those_of_the_models_and_vendors(tag):
    channel = Channel(component="x", tag=tag, role=Role.STATE, label=tag)
    key = describe(channel, Kind.INVERTER).translation_key
    vendors = {
        symbol
        for vendor in VENDORS
        for extension in vendor.extensions
        for item in (*extension.registers, *extension.aliases)
        if item.tag == tag
        for symbol in item.symbols.values()
    }
    assert keys_under(f"entity.sensor.{key}.state") == official_symbols()[tag] | vendors


def test_modes_and_event_types_are_translated():
    modes = set(select.MODE.options)
    assert keys_under("entity.select.battery_mode.state") == modes
    assert keys_under("selector.battery_mode.options") == modes
    types = keys_under("entity.event.alarm.state_attributes.event_type.state")
    assert types == set(event.ALARM.event_types)


def test_actions_and_their_fields_are_translated():
    paths = [f"services.{action}" for action in ACTIONS]
    paths += (
        f"services.{action}.fields.{field}"
        for action, schema in ACTIONS.items()
        for field in schema["fields"]
    )
    used = {f"{path}.{part}" for path in paths for part in ("name", "description")}
    assert {key for key in texts() if key.startswith("services.")} == used


def test_every_entity_without_a_device_class_has_an_icon():
    icons = {(p, key) for p, keys in ICONS["entity"].items() for key in keys}
    every = {(p, item.translation_key) for p, item in descriptions()}
    bare = {(p, i.translation_key) for p, i in descriptions() if not i.device_class}
    assert bare - icons == set()
    assert icons - every == set()


def test_every_action_has_an_icon():
    assert ICONS["services"].keys() == ACTIONS.keys()
