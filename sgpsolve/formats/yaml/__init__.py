"""The problem file, in YAML or JSON."""
