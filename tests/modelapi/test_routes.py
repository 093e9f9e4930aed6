"""The Model API, as a client sees it."""

import contextlib
import json
import socket
import sys
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import pytest
from support.commands import APART, PATIENCE, Running, cogrt, eventually

from cogrt.modelapi.server import MOST_BODY_BYTES

MODEL = """module M; import * from ABS.DC;
exception Refused(Int code);
data Bare = Bare(String, Int);
data Named = Named([HTTPName: "the key"] String key, Int, Rat share);
interface I {
    [HTTPCallable] String all(Bool b, Int n, Float x, String s);
    [HTTPCallable] Int sum(List<Int> ns, Map<String, List<Float>> m);
    [HTTPCallable] List<Maybe<Map<Int, Set<Named>>>> nested();
    [HTTPCallable] Unit add(Int n);
    [HTTPCallable] Unit fail();
    [HTTPCallable] Rat work();
    Unit hidden();
}
class C(I other) implements I {
    Int count = 0;
    Bare plain = Bare("x", 1);
    String all(Bool b, Int n, Float x, String s) { return `$b$ $n$ $x$ $s$`; }
    Int sum(List<Int> ns, Map<String, List<Float>> m) { return head(ns) + length(lookupUnsafe(m, "k")); }
    List<Maybe<Map<Int, Set<Named>>>> nested() { return list[Nothing, Just(map[Pair(1, set[Named("k", 2, 1/4)])])]; }
    Unit add(Int n) { count = count + n; }
    Unit fail() { throw Refused(7); }
    Rat work() { [Cost: 12] skip; return timeValue(now()); }
    Unit hidden() { }
}
class Maker(DC dc) { Unit run() { [HTTPName: "c" + toString(2)] [DC: dc] new C(null); println("ready"); } }
class Ticker { Unit run() { while (True) await duration(4); } }
{ [HTTPName: "c 1"] I c = new C(null); DC dc = new DeploymentComponent("m", map[Pair(Speed, 5)]); new Maker(dc); TAIL }
"""
everywhere = pytest.mark.parametrize("command", ["run", "verify", "reference"])


class Client:
    def __init__(self, run):
        self.run = run
        line = run.line("stderr")
        assert line.startswith("Model API at http://127.0.0.1:"), line
        self.url = urlsplit(line.split()[-1])
        assert run.line() == "ready"

    def raw(self, path, body=None, method=None, headers=()):
        with contextlib.closing(HTTPConnection(self.url.netloc, timeout=PATIENCE)) as connection:
            connection.request(method or ("GET" if body is None else "POST"), path, body, dict(headers))
            response = connection.getresponse()
            return response.status, response.read().decode()

    def __call__(self, path, body=None):
        status, text = self.raw(path, json.dumps(body) if isinstance(body, dict) else body)
        return json.loads(text) if status == 200 else (status, json.loads(text)["error"])

    def quit(self):
        assert self.raw("/quit")[0] == 200
        return self.run.finish()


@pytest.fixture
def serve(write):
    with contextlib.ExitStack() as stack:

        def start(*flags, command="run", tail=""):
            flags += APART if command == "verify" else ()  # Under `run`, this timed model stays in one process.
            return Client(stack.enter_context(Running(command, write(MODEL.replace("TAIL", tail)), "-p", 0, *flags)))

        yield start


@everywhere
def test_objects_are_listed_read_and_called(serve, command):
    get = serve(command=command)
    assert sorted(get("/o")) == sorted(get("/v2/call/")) == ["c 1", "c2"]
    assert get("/call/c2/add?n=5") == get("/call/c2/add", {"n": -2}) == {"result": "Unit"}
    assert get("/o/c2") == {"other": None, "count": 3, "plain": 'Bare("x",1)'}
    assert get("/o/c%201/count") == {"count": 0}
    assert get("/call/c2/all?b=TRUE&n=-12&s=a%20%C3%A9", {"n": 1, "x": 2}) == {"result": "True -12 2.0 a é"}
    assert get("/call/c2/sum", "{ 'ns': [40], 'm': {'k': [1, 2.5]} }") == {"result": 42}
    assert get("/call/c2/nested")["result"] == ["Nothing", {"fromJust": {"1": [{"the key": "k", "share": 0.25}]}}]
    ints = {"name": "ns", "type": "ABS.StdLib.List<ABS.StdLib.Int>"}
    listed = {each["name"]: each for each in get("/call/c2")}
    assert len(listed) == 6 and listed["sum"]["parameters"][0] == ints and listed["sum"]["return"] == "ABS.StdLib.Int"
    assert get("/call/c2/fail") == (500, {"code": 7}) and get("/call/c2/add?n=1") == (500, "ObjectDeadException")
    assert get("/o/c2/count") == {"count": 3}
    status, _, err = get.quit()
    assert status == 0 and ("verified" in err) == (command == "verify")


@everywhere
def test_the_clock_waits_at_its_limit_until_that_is_raised(serve, command):
    get = serve("--clock-limit", 2, command=command, tail="new Ticker();")
    eventually(lambda: get("/clock/now") == {"result": 2}, "the limit")
    assert get.raw("/clock") == (200, "Now: 2") and get("/clock/advance?by=-1")[0] == get("/clock/advance")[0] == 400
    assert get("/clock/advance?by=0") == {"result": 2}
    assert get("/clock/advance?by=1") == {"result": 3}
    eventually(lambda: get("/clock/now") == {"result": 3}, "the new limit")
    with socket.create_connection((get.url.hostname, get.url.port)) as waiting:
        waiting.sendall(b"GET /call/c2/work HTTP/1.0\r\n\r\n")
        assert get("/o/c2/count") == {"count": 0}  # Also while its COG is blocked.
        assert get("/clock/advance?by=7") == {"result": 10}
        answer = json.loads(waiting.makefile("rb").read().partition(b"\r\n\r\n")[2])["result"]
    eventually(lambda: get("/clock/now") == {"result": 10}, "the last limit")
    initial, machine = get("/dcs")
    assert initial == {"name": "Initial DC", "values": [[time, 0] for time in range(10)]}
    assert machine["values"][answer - 2 : answer + 1] == [[answer - 2, 5, 5], [answer - 1, 5, 5], [answer, 2, 5]]
    assert get.quit()[0] == 0


def test_bad_requests_are_named(serve):
    get = serve()
    for path, body, status, named in [
        ("/o/nobody", None, 404, "`nobody`"),
        ("/o/c2/cuont", None, 404, "did you mean `count`"),
        ("/call/c2/hidden", None, 404, "`hidden`"),
        ("/call/c2/add", None, 400, "`n`, of type ABS.StdLib.Int, is missing"),
        ("/call/c2/add?n=1.5", None, 400, "`n` must be"),
        ("/call/c2/add", {"n": True}, 400, "`n` must be"),
        ("/call/c2/all?b=1&n=1&x=1&s=", None, 400, "`b` must be"),
        ("/call/c2/all?b=true&n=1&x=1e999&s=", None, 400, "`x` must be"),
        ("/call/c2/sum?ns=1", {"m": {}}, 400, "in a JSON body"),
        ("/call/c2/add", "[1", 400, "JSON object"),
        ("/call/c2/add", "[" * 200_000, 400, "JSON object"),
        ("/call/c2/add", b"\xff\xfe\xfd", 400, "JSON object"),
        ("/call/c2/add", " " * (MOST_BODY_BYTES + 1), 413, "1,048,576 bytes"),
        ("/nothing", None, 404, "/nothing"),
    ]:
        answer = get(path, body)
        assert answer[0] == status and named in answer[1], path
    assert get("/o/c2/count") == {"count": 0} and get.quit() == (0, "", "")


def test_static_files_stay_in_their_folder_under_a_prefix(serve, write, tmp_path):
    index, secret = write("<p>index", "index.html"), write("secret", "secret.txt")
    write("let a;", "static/js/a.js")
    (tmp_path / "static" / "link").symlink_to(secret)
    get = serve("--url-prefix", "/a/b/", "--modelapi-index-file", index, "--modelapi-static-dir", tmp_path / "static")
    assert get.url.path == "/a/b/" and get.raw("/a/b/") == get.raw("/a/b/index.html") == (200, "<p>index")
    assert get.raw("/a/b/static/js/a.js") == (200, "let a;") and get("/a/b/o/c2/count") == {"count": 0}
    for path in ("../secret.txt", "%2e%2e/secret.txt", "..%2fsecret.txt", "link", str(secret), "js", "a%00"):
        assert get.raw(f"/a/b/static/{path}")[0] == 404, path


@pytest.mark.parametrize(("suffix", "encoding"), [("gz", "gzip"), ("br", "br")])
@pytest.mark.first_cases(1)
def test_a_link_in_place_of_a_compressed_file_is_not_followed(suffix, encoding, serve, write, tmp_path):
    write("public", "static/b.txt")
    (tmp_path / "static" / f"b.txt.{suffix}").symlink_to(write("outside", "outside.txt"))
    get = serve("--modelapi-static-dir", tmp_path / "static")
    assert get.raw("/static/b.txt", headers={"Accept-Encoding": encoding}) == (200, "public")


def test_every_finite_float_is_an_argument(serve):
    get = serve()
    for x in (1e308, -sys.float_info.max, 10**308):
        by_url, by_body = (
            get(f"/call/c2/all?b=true&n=1&s=&x={quote(str(x))}"),
            get("/call/c2/all?b=true&n=1&s=", {"x": x}),
        )
        assert by_url == by_body and float(by_url["result"].split()[2]) == float(x)
    for x in (10**309, float("inf"), float("nan")):
        assert get("/call/c2/all?b=true&n=1&s=", {"x": x})[0] == 400


def test_head_is_answered_and_changes_nothing(serve, write, tmp_path):
    write("let a;", "static/a.js")
    get = serve("--clock-limit", 2, "--modelapi-static-dir", tmp_path / "static")
    for path in ("/", "/static/a.js", "/v2/o/c2", "/dcs", "/call/c2/add?n=1", "/clock/advance?by=5", "/quit"):
        assert get.raw(path, method="HEAD") == (200, ""), path
    assert get.raw("/o/nobody", method="HEAD") == (404, "") and get.raw("/call/c2/add", method="HEAD") == (400, "")
    assert get("/o/c2/count") == {"count": 0} and get("/clock/advance?by=0") == {"result": 2}
    assert get.quit() == (0, "", "")


def test_a_failure_is_told_at_once_and_is_the_exit_code(serve):
    get = serve(tail="await duration(1); assert False;")
    assert get.run.line("stderr").startswith("AssertionFailException ended the main block")
    assert get("/call/c2/add?n=1") == {"result": "Unit"} and get.quit()[0] == 1


def test_without_a_port_there_is_a_hint_and_names_are_not_evaluated(write):
    done = cogrt("run", write('class C { } { [HTTPName: toString(1 / 0)] new C(); println("fine"); }'))
    assert done.stdout == "fine\n" and done.stderr.count("\n") == 1 and "--port" in done.stderr
    assert "must be String" in cogrt("run", write("class C { } { [HTTPName: 3] new C(); }")).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cogrt("run", write('{ println("ran"); }'), "--port", taken.getsockname()[1], status=2)
    assert done.stdout == "" and "already in use" in done.stderr
