"""The `cogrt` command."""
