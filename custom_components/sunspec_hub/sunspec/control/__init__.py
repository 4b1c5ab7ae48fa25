"""Writing to a device: what is allowed, in which order, and for how long it holds."""

# A command passes from top to bottom:
#
#   controls      what the rest of the integration calls
#   setpoints, power_limit, battery (rate_modes, table_modes)
#                 turn the owner's percent, watts or mode into a Command
#   queue         one at a time; of several that wait, the last wins
#   commander     decides whether it has to be written, and with which timer
#   undo          puts back what the device had, if it fails
#   transaction   writes it in the order that `sequence` gives, and reads it back
#   session       the single requests; `wear` counts those that go to flash
#
# What they consult:
#
#   functions     the allow-list: which points make up each control
#   target        which of those functions this device has, and its habits
#   readout       the points as the last poll saw them
#   snapshot      the points as a command has just read them
#   intents       what was asked and what was there before; it is stored
#   comparison    a snapshot, set against the intents
#
# Between commands, `upkeep` runs `renewal`, `effect` and `hand_back`.
