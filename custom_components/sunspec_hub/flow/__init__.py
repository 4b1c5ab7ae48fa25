"""The steps and forms behind `config_flow`."""
