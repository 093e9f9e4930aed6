"""From text to one syntax tree, for both notations."""
