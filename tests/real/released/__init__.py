"""A configuration folder as the first release left it, and the script that made it."""

from pathlib import Path

COMMIT = "7b6844c"
FOLDER = Path(__file__).with_name(COMMIT)
# The entries name it. Nothing else listens there in the tests' own network namespace.
PORT = 15020
INVERTER, LEGACY, METER = 1, 2, 3
