blueprint:
  name: "SunSpec Hub: limit power at negative prices"
  description: >-
    Limits power while the electricity price is negative, and ends the limit
    afterwards. Choose the site's Export limit, and the house still runs on its own
    sun; or choose one inverter's Power limit. Turn on Allow control in each
    inverter's options first.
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
      name: Limit
      description: The site's Export limit, or an inverter's Power limit.
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: number
    limit_switch:
      name: Limit enabled
      description: The Export limit enabled or Power limit enabled switch beside it.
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
      name: Output of an inverter
      description: With a Power limit, the share of the maximum that is still allowed.
      default: 0
      selector:
        number:
          min: 0
          max: 99
          unit_of_measurement: "%"
    usual_export:
      name: Usual export limit
      description: >-
        With the site's Export limit, export is held at zero while the price is
        negative. Afterwards it goes back to this limit; 0 stands for none.
      default: 0
      selector:
        number:
          min: 0
          max: 10000000
          unit_of_measurement: W
          mode: box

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
  usual_export: !input usual_export
  site: "{{ state_attr(limit_number, 'device_class') == 'power' }}"
  wanted: "{{ 0 if site else percent }}"
  # A limit of another value is someone else's, and is not cleared. A price that is
  # missing for less than a quarter of an hour is taken for a hiccup of its source.
  step: >-
    {% set limit = states(limit_number) | float(100)
      if is_state(limit_switch, 'on') else 100 %}
    {% set known = states(price) | is_number %}
    {% if is_state(limit_switch, 'unavailable') or states[limit_switch] is none %}
      wait
    {% elif known and states(price) | float < threshold %}
      {{ 'limit' if limit > wanted + 0.5 else 'wait' }}
    {% elif known or states[price] is none
      or now() - states[price].last_changed >= timedelta(minutes=15) %}
      {{ 'clear' if (limit - wanted) | abs <= 0.5 else 'wait' }}
    {% else %}
      wait
    {% endif %}

conditions:
  - condition: template
    value_template: "{{ step != 'wait' }}"

actions:
  - choose:
      - conditions: "{{ site and (step == 'limit' or usual_export > 0) }}"
        sequence:
          - action: sunspec_hub.set_export_limit
            data:
              config_entry_id: "{{ config_entry_id(limit_switch) }}"
              watts: "{{ 0 if step == 'limit' else usual_export }}"
      - conditions: "{{ site }}"
        sequence:
          - action: sunspec_hub.clear_export_limit
            data:
              config_entry_id: "{{ config_entry_id(limit_switch) }}"
      - conditions: "{{ step == 'limit' }}"
        sequence:
          - action: sunspec_hub.set_power_limit
            data:
              config_entry_id: "{{ config_entry_id(limit_switch) }}"
              percent: !input percent
    default:
      - action: sunspec_hub.clear_power_limit
        data:
          config_entry_id: "{{ config_entry_id(limit_switch) }}"
