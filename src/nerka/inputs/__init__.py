"""From a config's tables to one Dataset."""
