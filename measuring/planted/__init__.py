"""Modules that `make coverage` installs, each by itself, beside its copy of the project."""
