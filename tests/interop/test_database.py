"""SQLite queries."""

import contextlib
import sqlite3

import pytest
from support.commands import cogrt

import cogrt as api
from cogrt.interop.database import query
from cogrt.values.data import NIL, Thrown, items_of

FILE = "odd ?#% name.db"


@pytest.fixture
def folder(tmp_path):
    (data := tmp_path / "data").mkdir()
    with contextlib.closing(sqlite3.connect(data / FILE)) as database, database:
        database.execute("CREATE TABLE t (n, x, s, b)")
        database.executemany("INSERT INTO t VALUES (?, ?, ?, ?)", [(2, 13.5, "it's", 1), (1, 0.1, None, 0)])
    return data


def test_rows_keep_their_order_and_are_replayed_without_the_file(folder, write, tmp_path):
    path = write(f"""data Row = Row(Int, Rat, Float, Bool);
    def List<Row> rows(Rat least) = builtin(sqlite3, "{FILE}", `SELECT n, x, x, b FROM t WHERE x >= ?`, least);
    def List<Int> named(String s) = builtin(sqlite3, "{FILE}", "SELECT n FROM t WHERE s = ? AND b = ?", s, !False);
    {{ println(`$rows(1/100)$ $named("it's")$ $named("' OR 1 = 1 --")$`); }}""")
    expected = "list[Row(2,27/2,13.5,True),Row(1,1/10,0.1,False)] list[2] list[]\n"
    assert cogrt("verify", path, "--datadir", folder, "--record", tmp_path / "t").stdout == expected
    assert cogrt("reference", path, cwd=folder).stdout == api.run(api.load(path, datadir=folder)).output == expected
    (folder / FILE).unlink()
    assert cogrt("reference", path, "--replay", tmp_path / "t").stdout == expected


@pytest.mark.parametrize(
    ("file", "sql", "reason"),
    [
        (FILE, "DELETE FROM t", "a query may only read"),
        (FILE, "ATTACH 'new.db' AS other", "a query may only read"),
        (FILE, "VACUUM INTO 'new.db'", "a query may only read"),
        (FILE, "SELECT s FROM t WHERE n = 1", "the column `s` holds NULL, which is no Int"),
        (FILE, "SELECT x FROM t", "the column `x` holds 13.5, which is no Int"),
        (FILE, "SELECT n FROM nowhere", "no such table"),
        (FILE, "SELECT ?", "bindings"),
        ("missing.db", "SELECT 1", "there is no such file"),
    ],
)
@pytest.mark.first_cases(4)
def test_a_query_that_fails_throws_and_changes_nothing(file, sql, reason, folder, write):
    before = (folder / FILE).read_bytes()
    path = write(f'def List<Int> q() = builtin(sqlite3, "{file}", "{sql}");\n{{ println(toString(q())); }}')
    said = cogrt("run", path, status=1, cwd=folder).stderr
    assert reason in said and f"{path}:1:" in said
    assert [each.read_bytes() for each in folder.iterdir()] == [before]


@pytest.fixture
def ask(folder, monkeypatch):
    with contextlib.closing(sqlite3.connect(folder / FILE)) as database:
        database.executescript("""
            CREATE VIRTUAL TABLE old USING fts4(body); INSERT INTO old VALUES ('red fox'), ('hen');
            CREATE VIRTUAL TABLE new USING fts5(body); INSERT INTO new VALUES ('red fox'), ('hen');
            CREATE VIRTUAL TABLE boxes USING rtree(id, low, high); INSERT INTO boxes VALUES (7, 0, 2), (8, 5, 6);""")
    monkeypatch.chdir(folder)
    before = (folder / FILE).read_bytes()
    yield lambda sql: list(items_of(query(str(folder), FILE, sql, " String", NIL)))
    assert [each.read_bytes() for each in folder.iterdir()] == [before]


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("SELECT value FROM json_each('[3, 4]')", ["3", "4"]),
        ("WITH j AS (SELECT fullkey FROM json_tree('[3]')) SELECT * FROM j", ["$", "$[0]"]),
        ("SELECT body FROM old WHERE old MATCH 'fox'", ["red fox"]),
        ("SELECT highlight(new, 0, '<', '>') FROM new('fox') ORDER BY rank", ["red <fox>"]),
        ("SELECT id FROM boxes WHERE low <= 1 AND high >= 1", ["7"]),
        ("/* columns */ select name FROM pragma_table_info('t')", ["n", "x", "s", "b"]),
        ("VALUES (1), (2)", ["1", "2"]),
    ],
)
def test_virtual_tables_can_be_read(sql, rows, ask):
    assert ask(sql) == rows


@pytest.mark.parametrize(
    "sql",
    [
        "INSERT INTO new(new) VALUES ('rebuild')",
        "DELETE FROM boxes RETURNING id",
        "WITH j AS (SELECT value FROM json_each('[1]')) UPDATE t SET n = (SELECT * FROM j)",
        "CREATE TEMP TABLE copy AS SELECT * FROM t",
        "DROP TABLE old",
        "PRAGMA journal_mode = WAL",
        "PRAGMA query_only = OFF",
        "VACUUM INTO (SELECT 'new.db')",
        "ATTACH (SELECT 'new.db') AS other",
        "SELECT fts3_tokenizer('simple')",
    ],
)
def test_nothing_but_a_select_is_run(sql, ask):
    with pytest.raises(Thrown) as thrown:
        ask(sql)
    assert thrown.value.value[1].endswith("a query may only read")


def test_an_error_is_not_judged_by_its_words(ask):
    with pytest.raises(Thrown) as thrown:
        ask("SELECT authorized FROM t")
    assert thrown.value.value[1].endswith("no such column: authorized")
