"""A reader for each format. Each returns ``Links``, or ``LinkRecords`` that give them."""
