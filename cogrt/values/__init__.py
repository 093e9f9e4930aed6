"""ABS values and the pure operations on them, shared by the runtime and the reference machine."""
