"""Users' pickles name this package."""
