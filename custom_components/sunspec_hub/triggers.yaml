alarm_raised:
  target: &problems
    entity:
      integration: sunspec_hub
      domain: binary_sensor
      device_class: problem

alarm_cleared:
  target: *problems

underperforming:
  target: *problems
