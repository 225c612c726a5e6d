"""Figures, drawn without a display and saved atomically."""
