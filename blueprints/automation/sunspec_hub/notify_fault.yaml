blueprint:
  name: "SunSpec Hub: notify on a fault"
  description: >-
    Sends a notification when an alarm is raised, with the name of the device and
    of the MPPT module or string that has it.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    alarms:
      name: Alarms
      description: >-
        The Alarm entities to watch. Choose those of the modules and strings as well
        as that of their inverter or combiner: a fault that both report is sent once.
      selector:
        entity:
          multiple: true
          filter:
            integration: sunspec_hub
            domain: event
    ignored_flags:
      name: Flags to ignore
      description: For example `manual_shutdown`.
      default: []
      selector:
        text:
          multiple: true
    notify:
      name: Notification
      description: >-
        What to do. Use `{{ message }}` for plain text, and `{{ markdown }}` where
        Markdown is shown.
      default:
        - action: persistent_notification.create
          data:
            title: Solar fault
            message: "{{ markdown }}"
      selector:
        action:

# One lightning strike can raise a flag on every string in the same poll.
mode: queued
max: 200

triggers:
  - trigger: event.received
    target:
      entity_id: !input alarms
    options:
      event_type: [raised]

variables:
  alarms: !input alarms
  ignored_flags: !input ignored_flags
  flag: "{{ trigger.to_state.attributes.flag if trigger.to_state is defined }}"
  # Text and name are joined in one template, or a name such as 1.10 would become a number.
  # "Run actions" has no trigger to take a text from.
  message: >-
    {% if trigger.to_state is defined %}
    {% set alarm = trigger.to_state.attributes %}
    {% set parent = device_attr(trigger.entity_id, 'parent_device_id') %}
    {% set names = ([device_name(parent)] if parent else [])
      + [device_name(trigger.entity_id)]
      + alarm.get('modules', []) + alarm.get('strings', []) %}
    {{ alarm.description }}: {{ names | join(', ') }}
    {% else %}
    This is a test from SunSpec Hub.
    {% endif %}
  # Names come from the device, and must not become links or images.
  markdown: >-
    {{ message | regex_replace('([\\\\`*_\\[\\]<>&~|#@]|:(?=//)|(?<=www)\\.)', '\\\\\\1', true) }}

conditions:
  - alias: The flag is not ignored
    condition: template
    value_template: "{{ flag not in ignored_flags }}"
  # The part's own event is the one to keep: a second string with the same fault
  # changes nothing on the combiner.
  - alias: No watched module or string reports the same fault itself
    condition: template
    value_template: >-
      {% set alarm = trigger.to_state.attributes %}
      {% set parts = alarm.get('modules', []) + alarm.get('strings', []) %}
      {% set watched = alarms
        | select('is_device_attr', 'parent_device_id', device_id(trigger.entity_id))
        | map('device_name') | list %}
      {{ not parts or parts | reject('in', watched) | list | count > 0 }}

actions: !input notify
