"""The evidence behind each status. Nothing here trusts an engine."""
