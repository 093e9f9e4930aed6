"""What `cogrt check` does with warnings."""

import json

from support.commands import cogrt

WARNED = "def Int f(Bool b) = case b { True => 1 };\n{ println(`é$f(True)$`); }"
PRODUCTS = """module M; class C {} {}
delta Good; uses M; adds def Int g() = let Int x = 1 in 2;
delta Bad; uses M; adds def Int h() = True;
productline L; features G, B; delta Good when G; delta Bad when B;
product One(G); product Two(G, B); product Three(B);"""


def test_a_warning_stops_nothing_unless_it_is_denied(write):
    path = write(WARNED)
    assert ":1:21: warning: this `case` has no branch for `False`" in cogrt("check", "--strict", path).stderr
    assert cogrt("check", "--deny-warnings", path, status=2).stderr.endswith("1 warning (--deny-warnings)\n")
    done = cogrt("run", "--strict", path)
    assert (done.stdout, done.stderr) == ("é1\n", "")


def test_json_has_errors_with_their_places_and_fixes(write):
    done = cogrt("check", "--format", "json", path := write('{\n  println("é"); prinln("b"); }'), status=2)
    place = {"file": str(path), "line": 2, "column": 17, "end_line": 2, "end_column": 23}
    error = {"severity": "error", "code": None, "message": "there is no function `prinln`", **place, "products": []}
    error |= {"hint": "did you mean `println`?", "fix": {**place, "text": "println"}}
    assert (json.loads(done.stdout), done.stderr) == ({"format": 1, "diagnostics": [error]}, "1 error\n")


def test_json_names_the_products_of_each_finding(write):
    done = cogrt("check", "--all-products", "--format", "json", write(PRODUCTS), status=2)
    found = [(each["severity"], each["code"], each["products"]) for each in json.loads(done.stdout)["diagnostics"]]
    assert found == [("warning", "unused", ["One"]), ("error", None, ["Two", "Three"])]
