"""Do the error bars hold? Every estimator, on awkward networks whose answers are known."""
