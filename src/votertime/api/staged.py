"""Users' pickles name this module."""

from votertime.estimation.selection.splitting import Probability  # noqa: F401
