"""Engines that find a local optimum. They share one protocol and never print."""
