blueprint:
  name: "SunSpec Hub: limit power at negative prices"
  description: >-
    Limits an inverter's output while the electricity price is negative, and clears
    the limit afterwards. Turn on Allow control in the inverter's options first.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    price:
      name: Price
      description: A sensor with the price that you are paid for export just now.
      selector:
        entity:
          filter:
            domain: [sensor, input_number]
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
      description: The same inverter's Power limit enabled switch.
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: switch
    threshold:
      name: Limit below this price
      description: In the unit of the price sensor.
      default: 0
      selector:
        number:
          min: -10000
          max: 10000
          step: any
          mode: box
    percent:
      name: Limit
      description: The output that is still allowed, as a share of the maximum.
      default: 0
      selector:
        number:
          min: 0
          max: 99
          unit_of_measurement: "%"

mode: queued
max_exceeded: silent

# Every trigger only compares what should be with what is, so none can be missed.
triggers:
  - trigger: state
    entity_id:
      - !input price
      - !input limit_number
      - !input limit_switch
    to: ~
  - trigger: homeassistant
    event: start
  - trigger: time_pattern
    minutes: /5

variables:
  price: !input price
  limit_number: !input limit_number
  limit_switch: !input limit_switch
  threshold: !input threshold
  percent: !input percent
  # A limit of another value is someone else's, and is not cleared. A price that is
  # missing for less than a quarter of an hour is taken for a hiccup of its source.
  step: >-
    {% set limit = states(limit_number) | float(100)
      if is_state(limit_switch, 'on') else 100 %}
    {% set known = states(price) | is_number %}
    {% if is_state(limit_switch, 'unavailable') or states[limit_switch] is none %}
      wait
    {% elif known and states(price) | float < threshold %}
      {{ 'limit' if limit > percent + 0.5 else 'wait' }}
    {% elif known or states[price] is none
      or now() - states[price].last_changed >= timedelta(minutes=15) %}
      {{ 'clear' if (limit - percent) | abs <= 0.5 else 'wait' }}
    {% else %}
      wait
    {% endif %}

conditions:
  - condition: template
    value_template: "{{ step != 'wait' }}"

actions:
  - if: "{{ step == 'limit' }}"
    then:
      - action: sunspec_hub.set_power_limit
        data:
          config_entry_id: "{{ config_entry_id(limit_switch) }}"
          percent: !input percent
    else:
      - action: sunspec_hub.clear_power_limit
        data:
          config_entry_id: "{{ config_entry_id(limit_switch) }}"
