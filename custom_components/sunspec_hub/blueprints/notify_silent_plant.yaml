blueprint:
  name: "SunSpec Hub: notify when a plant is silent in daylight"
  description: >-
    Sends one notification when an inverter does not answer, or produces nothing,
    while the sun is well up. Needs the Sun integration.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    power:
      name: Power
      description: >-
        The inverter's Power sensor. For an inverter with a battery choose PV power,
        since its output can be zero while it charges.
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: sensor
            device_class: power
    elevation:
      name: Sun elevation
      description: Daylight is when the sun stands higher than this.
      default: 10
      selector:
        number:
          min: 3
          max: 60
          unit_of_measurement: °
    minutes:
      name: Silent for
      default: 60
      selector:
        number:
          min: 5
          max: 360
          unit_of_measurement: min
    excuses:
      name: Not while one of these is on
      description: >-
        For example the inverter's Power limit enabled switch, if you stop it at
        negative prices.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: [binary_sensor, input_boolean, switch]
    notify:
      name: Notification
      description: >-
        What to do. Use `{{ message }}` for plain text, and `{{ markdown }}` where
        Markdown is shown.
      default:
        - action: persistent_notification.create
          data:
            title: Solar plant is silent
            message: "{{ markdown }}"
      selector:
        action:

trigger_variables:
  power: !input power
  elevation: !input elevation
  minutes: !input minutes
  excuses: !input excuses

triggers:
  # An idle inverter can show a few watts.
  - trigger: template
    id: silent
    value_template: &silent_in_daylight >-
      {% set scale = {'mW': 0.001, 'kW': 1000, 'MW': 1000000} %}
      {% set watts = states(power) | float(0)
        * scale.get(state_attr(power, 'unit_of_measurement'), 1) %}
      {{ watts < 10
        and state_attr('sun.sun', 'elevation') | float(-90) > elevation
        and excuses | select('is_state', 'on') | list | count == 0 }}
    for:
      minutes: !input minutes
  # A template that is already true when the automation starts does not trigger.
  - trigger: time_pattern
    id: catch_up
    minutes: /5

variables:
  message: >-
    {{ 'No production' if has_value(power) else 'No answer' }} in daylight:
    {{ device_name(power) or power }}
  # Names come from the device, and must not become links or images.
  markdown: >-
    {{ message | regex_replace('([\\\\`*_\\[\\]<>&~|#@]|:(?=//)|(?<=www)\\.)', '\\\\\\1', true) }}

conditions:
  - condition: template
    value_template: *silent_in_daylight
  # Before noon, a long silence may be no more than the night.
  - alias: The silence has lasted
    condition: template
    value_template: >-
      {% set since = expand(power, excuses) | map(attribute='last_changed')
        | max | default(now()) %}
      {{ trigger.id == 'silent' or (not state_attr('sun.sun', 'rising')
        and now() - since >= timedelta(minutes=minutes)) }}
  - alias: Nothing was sent today, nor for this silence
    condition: template
    value_template: >-
      {% set sent = this.attributes.last_triggered %}
      {{ not sent or (sent < today_at() and states[power] is not none
        and sent < states[power].last_changed) }}

actions: !input notify
