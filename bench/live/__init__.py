"""The benchmark and the demo of the live link."""
