"""Operating-system processes around the runtime: links, workers, the fork server and the launcher."""
