"""What automations build on: notices for the triggers, and the blueprints."""
