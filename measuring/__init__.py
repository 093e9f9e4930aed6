"""Measures the tests: which branches they take (`make coverage`), and which bugs they catch (`make mutants`).

Both tools run from the project's root, work in a copy of it, and read `[tool.measuring]` in pyproject.toml.
"""
