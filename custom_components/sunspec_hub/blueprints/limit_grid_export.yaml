blueprint:
  name: "SunSpec Hub: hold grid export under a limit"
  description: >-
    Adjusts an inverter's power limit so that export at the grid meter stays under a
    maximum. It reacts in tens of seconds, so it does not replace an export limiter
    that a grid operator requires. Turn on Allow control in the inverter's options
    first.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    meter:
      name: Grid power
      description: The meter's power, positive on import and negative on export.
      selector:
        entity:
          filter:
            domain: sensor
            device_class: power
    power:
      name: Inverter power
      description: The inverter's Power sensor.
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: sensor
            device_class: power
    limit_number:
      name: Power limit
      description: The inverter's Power limit entity.
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: number
    limit_switch:
      name: Power limit enabled
      description: The inverter's Power limit enabled switch.
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: switch
    rating:
      name: Maximum power of the inverter
      description: The output that a power limit of 100 % stands for.
      selector:
        number:
          min: 100
          max: 10000000
          unit_of_measurement: W
          mode: box
    max_export:
      name: Maximum export
      default: 0
      selector:
        number:
          min: 0
          max: 10000000
          unit_of_measurement: W
          mode: box
    dead_band:
      name: Dead band
      description: >-
        Nothing is changed while export is no further than this below the maximum.
        At least 2 % of the inverter's maximum power is used.
      default: 200
      selector:
        number:
          min: 10
          max: 1000000
          unit_of_measurement: W
          mode: box
    pause:
      name: Pause between commands
      description: >-
        Long enough for the inverter to follow a command, and for both sensors to
        show it.
      default: 30
      selector:
        number:
          min: 10
          max: 300
          unit_of_measurement: s

mode: single
max_exceeded: silent

triggers:
  - trigger: time_pattern
    seconds: /10

variables:
  meter: !input meter
  power: !input power
  limit_number: !input limit_number
  limit_switch: !input limit_switch
  rating: !input rating
  max_export: !input max_export
  dead_band: !input dead_band
  pause: !input pause
  # Some inverters take whole percents only, and would hunt around a narrower band.
  band: "{{ [dead_band, rating / 50] | max }}"
  # Limits are in percent, with 100 for none.
  present: >-
    {{ states(limit_number) | float(100) if is_state(limit_switch, 'on') else 100 }}
  last_command: "{{ as_timestamp(this.attributes.last_triggered, 0) }}"
  wanted: >-
    {% set lost = [meter, power] | reject('has_value') | list %}
    {% if lost %}
      {# An output of no more than the maximum export is safe at any load. #}
      {% set since = expand(lost) | map(attribute='last_changed') | min | default(none) %}
      {% set brief = since and now() - since < timedelta(seconds=30) %}
      {{ present if brief else [present, (100 * max_export / rating) | int] | min }}
    {% else %}
      {% set scale = {'mW': 0.001, 'kW': 1000, 'MW': 1000000} %}
      {% set output = states(power) | float
        * scale.get(state_attr(power, 'unit_of_measurement'), 1) %}
      {% set room = max_export + states(meter) | float
        * scale.get(state_attr(meter, 'unit_of_measurement'), 1) %}
      {# Output plus room depends on the load alone, so the loop cannot wind up. #}
      {% set ideal = (100 * (output + room - band / 2) / rating) | round %}
      {% set held_back = output > (present - 5) * rating / 100 %}
      {# A reading from before the last command would have it counted twice. #}
      {% set fresh = as_timestamp(states[meter].last_changed) > last_command %}
      {% set settled = as_timestamp(now()) - last_command >= 300 %}
      {% if room < 0 and (fresh or settled) %}
        {{ [0, [ideal, present - 1] | min] | max }}
      {% elif room > band and held_back and fresh %}
        {{ [100, [ideal, present + 1] | max] | min }}
      {% elif room > band and not held_back and settled %}
        100
      {% else %}
        {{ present }}
      {% endif %}
    {% endif %}

conditions:
  - alias: The inverter answers
    condition: template
    value_template: >-
      {{ states[limit_switch] is not none and not is_state(limit_switch, 'unavailable') }}
  - alias: The limit has to change
    condition: template
    value_template: "{{ wanted != present }}"
  # A second of slack, or the pause would miss its own beat.
  - alias: The last command has had time to work
    condition: template
    value_template: "{{ as_timestamp(now()) - last_command >= pause - 1 }}"

actions:
  - if: "{{ wanted < 100 }}"
    then:
      - action: sunspec_hub.set_power_limit
        data:
          config_entry_id: "{{ config_entry_id(limit_switch) }}"
          percent: "{{ wanted }}"
    else:
      - action: sunspec_hub.clear_power_limit
        data:
          config_entry_id: "{{ config_entry_id(limit_switch) }}"
