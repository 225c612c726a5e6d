"""From a path or a stream to text of a known format: archives, decoding and detection."""
