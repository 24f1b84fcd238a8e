"""The engines of the thesis: CRGCP and GGP."""
