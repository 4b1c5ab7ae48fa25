blueprint:
  name: "SunSpec Hub: notify on a fault or a weak input"
  description: >-
    Sends a notification when a device, or one of its MPPT modules or strings, raises
    an alarm or gives less than it should.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    devices:
      name: Devices
      description: Devices or areas. Their modules and strings are included.
      selector:
        target:
          entity:
            integration: sunspec_hub
            domain: binary_sensor
            device_class: problem
    ignored_flags:
      name: Flags to ignore
      description: For example `manual_shutdown`, or `underperforming` for weak inputs.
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
            title: Solar problem
            message: "{{ markdown }}"
      selector:
        action:

# One lightning strike can raise a flag on every string in the same poll.
mode: queued
max: 200

triggers:
  - trigger: sunspec_hub.alarm_raised
    target: !input devices
  - trigger: sunspec_hub.underperforming
    target: !input devices

variables:
  ignored_flags: !input ignored_flags
  # "Run actions" has no trigger to take a text from.
  message: "{{ trigger.message | default('This is a test from SunSpec Hub.') }}"
  markdown: "{{ trigger.markdown | default(message) }}"

conditions:
  - alias: The flag is not ignored
    condition: template
    value_template: "{{ trigger.flag not in ignored_flags }}"

actions: !input notify
