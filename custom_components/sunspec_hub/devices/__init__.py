"""Components as Home Assistant's devices."""
