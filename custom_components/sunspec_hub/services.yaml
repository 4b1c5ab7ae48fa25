read_points:
  fields:
    config_entry_id: &entry
      required: true
      selector:
        config_entry:
          integration: sunspec_hub
    model:
      example: 103
      selector:
        number:
          min: 1
          max: 65535
          mode: box
rediscover:
  fields:
    config_entry_id: *entry
drop_offset:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          multiple: true
          filter:
            integration: sunspec_hub
            domain: sensor
export_profile:
  fields:
    config_entry_id: *entry
dashboard:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: sunspec_hub
add_to_energy_dashboard:
  fields:
    config_entry_id: *entry
    sources:
      selector:
        select:
          translation_key: energy_source
          multiple: true
          options: [solar, grid, battery]
    grid_meter:
      selector:
        entity:
          filter:
            integration: sunspec_hub
            domain: sensor
            device_class: power
set_power_limit:
  fields:
    config_entry_id: *entry
    percent:
      selector:
        number:
          min: 0
          max: 100
          step: 0.1
          unit_of_measurement: "%"
    watts:
      selector:
        number:
          min: 0
          max: 100000000
          unit_of_measurement: W
          mode: box
set_export_limit:
  fields:
    config_entry_id: *entry
    watts:
      required: true
      selector:
        number:
          min: 0
          max: 100000000
          unit_of_measurement: W
          mode: box
clear_export_limit:
  fields:
    config_entry_id: *entry
clear_power_limit:
  fields:
    config_entry_id: *entry
set_battery_mode:
  fields:
    config_entry_id: *entry
    mode:
      required: true
      selector:
        select:
          translation_key: battery_mode
          options:
            - automatic
            - hold
            - no_charging
            - no_discharging
            - force_charge
            - force_discharge
    power:
      selector:
        number:
          min: 1
          max: 100000000
          unit_of_measurement: W
          mode: box
    duration:
      selector:
        duration:
    until_level:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: "%"
release_controls:
  fields:
    config_entry_id: *entry
