"""A task waits at its statement, also when a call inside that stands on a later line."""

from support.commands import cogrt


def test_a_deadlock_names_the_statements(write):
    source = """def Int same(Int n) = n;
class C { Int x = 0;
  Unit wait(Int n) { await x >= 0 &&
     same(x) > n; }
  Unit run() { this.wait(
     same(1)); }
  }
{ new local C(); await False; }"""
    report = cogrt("run", write(source), "--no-native", status=3).stderr
    assert ":3:22" in report and ":4:" not in report and ":6:" not in report
