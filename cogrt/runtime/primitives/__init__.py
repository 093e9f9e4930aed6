"""All that compiled code can ask for by name: operators, the library's built-in functions, and the runtime's calls."""
