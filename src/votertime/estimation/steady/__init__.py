"""The steady state under zealots and noise."""
