"""From a `History` to curves, and to a field that can be planned."""
