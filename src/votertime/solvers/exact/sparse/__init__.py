"""The engine for small or narrow chains, which stores every move of a level."""
