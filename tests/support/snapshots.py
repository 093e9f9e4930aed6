"""Files that hold a program, a rule, and a text that is made from the program. UPDATE_SNAPSHOTS=1 rewrites them."""

import os

RULE = "-" * 80 + "\n"


def assert_snapshot(path, text_of, rule=RULE):
    source, _, expected = path.read_text().partition(rule)
    actual = text_of(source)
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(source + rule + actual)
    else:
        assert actual == expected
