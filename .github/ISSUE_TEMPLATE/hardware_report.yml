name: Hardware report
description: Tell us how a real device behaves, whether it works or not.
title: "Hardware: "
body:
  - type: input
    id: device
    attributes:
      label: Make, model and firmware version
    validations:
      required: true
  - type: input
    id: versions
    attributes:
      label: Versions of Home Assistant and SunSpec Hub
    validations:
      required: true
  - type: dropdown
    id: result
    attributes:
      label: How did it go?
      options:
        - Everything works
        - Something is wrong or missing
        - The device cannot be added
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics
      description: >-
        In daylight, open Settings > Devices & services > SunSpec Hub, and choose Download diagnostics
        from the menu of your device. Drop the file here. Addresses and serial numbers are removed from it.
        If the device cannot be added, paste the message that you got instead.
    validations:
      required: true
  - type: textarea
    id: figures
    attributes:
      label: What the device itself showed
      description: Power, total energy and charge level from its display or app, at the time of the download.
  - type: textarea
    id: notes
    attributes:
      label: What you saw
      description: What is wrong, and what you expected. If you used control, what you tried and what the device did.
