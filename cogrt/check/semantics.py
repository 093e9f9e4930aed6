"""Each correction of what a program does has a number, and a trace replays under the rules that it ran under."""

RUN_GOES_FIRST = QUOTES_ARE_ESCAPED = 2
COST_NEEDS_NO_IMPORT = RESIZING_GOES_BOTH_WAYS = UNSET_FIELDS_THROW = NAN_IS_ORDERED = OWN_FUTURES_ARE_SEEN = 3

SEMANTICS = 3
"""The rules of every new run."""
