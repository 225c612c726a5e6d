"""What all tables share: rows, separators, headers, and the ways they can be ambiguous."""
