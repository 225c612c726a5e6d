"""The steady state under zealots and noise, from walkers that stop."""
