"""Puts a probe, `__hits__[n] = 1`, at the start of each straight run of statements.

coverage.py and slipcover keep their data in the process until it exits, and cogrt's processes are killed as a matter
of course. A probe writes to a mapped file instead. It needs no care for forks, threads or greenlets, and the code
that is not measured runs at full speed.

A branch is either way out of an `if`, `for` or `while`, a case of a `match`, or a `match` that no case fits.
"""

import ast
import zlib
from collections import Counter
from dataclasses import dataclass

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_FORKS = (ast.If, ast.For, ast.AsyncFor, ast.While)


@dataclass(frozen=True)
class Probe:
    path: str
    scope: str
    """Its function or module, with a checksum of the code. So data outlives an edit elsewhere in the file."""
    key: str
    line: int
    branch: str
    """Says what it means that this was never hit. It is empty if this is no branch."""
    in_function: bool


def is_excluded(node: ast.AST) -> bool:
    """Whether this is code that is not meant to run."""
    match node:
        case ast.Expr(ast.Call(ast.Name("assert_never"))) | ast.Return(ast.Call(ast.Name("assert_never"))):
            return True
        case ast.Raise(ast.Call(ast.Name(name)) | ast.Name(name)):
            return name in ("AssertionError", "NotImplementedError")
        case ast.If(ast.Name("TYPE_CHECKING")):
            return True
        case ast.ClassDef():
            return any(ast.unparse(base).partition("[")[0] == "Protocol" for base in node.bases)
    return False


class Probes:
    """The probes of all measured files, and the files with the probes in them."""

    def __init__(self, sources: dict[str, str]) -> None:
        self.all: list[Probe] = []
        self.modules: dict[str, ast.Module] = {}
        self.before: dict[tuple[str, int, int], int] = {}
        """The last probe before each statement, by the statement's path, line and column."""
        self._in_scope: Counter[str] = Counter()
        for self._path, text in sources.items():
            module = self.modules[self._path] = ast.parse(text, self._path)
            self._scope, self._in_function = f"{self._path} {zlib.crc32(text.encode()):x}", False
            self._lines = text.split("\n")
            start = sum(1 for each in module.body if isinstance(each, ast.ImportFrom) and each.module == "__future__")
            start += ast.get_docstring(module) is not None
            opening = ast.parse("from probe_hits import hits as __hits__").body
            module.body[start:] = opening + self._block(module.body[start:], 1)

    def _block(self, body: list[ast.stmt], line: int, branch: str = "") -> list[ast.stmt]:
        if body and is_excluded(body[0]) and len(body) == 1:
            return body
        probed = [self._probe(line, branch)]
        probe, may_have_left = len(self.all) - 1, False
        for statement in body:
            if not is_excluded(statement):
                if may_have_left:
                    probed.append(self._probe(statement.lineno, ""))
                    probe = len(self.all) - 1
                self.before[self._path, statement.lineno, statement.col_offset] = probe
                may_have_left = self._enter(statement)
            probed.append(statement)
        return probed

    def _enter(self, node: ast.stmt) -> bool:
        """Probes the blocks of a statement, and says whether the next statement needs a probe of its own."""
        if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            self._definition(node)
            return False
        if isinstance(node, ast.While) and isinstance(node.test, ast.Constant):
            node.body = self._block(node.body, node.lineno)
        elif isinstance(node, _FORKS):
            is_loop = not isinstance(node, ast.If)
            node.body = self._block(node.body, node.lineno, "never entered" if is_loop else "never true")
            node.orelse = self._block(node.orelse, node.lineno, "never runs out" if is_loop else "never false")
        elif isinstance(node, ast.Match):
            self._match(node)
        elif isinstance(node, ast.Try | ast.TryStar):
            for part in (node.body, *(handler.body for handler in node.handlers), node.orelse, node.finalbody):
                if part:
                    part[:] = self._block(part, part[0].lineno)
        elif isinstance(node, ast.With | ast.AsyncWith):
            node.body = self._block(node.body, node.lineno)
        else:
            return False
        return True

    def _definition(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> None:
        outer = self._scope, self._in_function
        if isinstance(node, _FUNCTIONS):
            text = "\n".join(self._lines[node.lineno - 1 : node.end_lineno])
            self._scope, self._in_function = f"{self._path} {node.name} {zlib.crc32(text.encode()):x}", True
        start = int(ast.get_docstring(node) is not None)
        node.body[start:] = self._block(node.body[start:], node.lineno)
        self._scope, self._in_function = outer

    def _match(self, node: ast.Match) -> None:
        for case in node.cases:
            case.body = self._block(case.body, case.pattern.lineno, "never fits")
        last = node.cases[-1]
        if last.guard or not isinstance(last.pattern, ast.MatchAs) or last.pattern.pattern:
            anything = ast.copy_location(ast.MatchAs(), last.pattern)
            node.cases.append(ast.match_case(anything, None, self._block([], node.lineno, "some case always fits")))

    def _probe(self, line: int, branch: str) -> ast.stmt:
        self._in_scope[self._scope] += 1
        key = f"{self._scope} {self._in_scope[self._scope]}"
        statement = ast.parse(f"__hits__[{len(self.all)}] = 1").body[0]
        self.all.append(Probe(self._path, self._scope, key, line, branch, self._in_function))
        return ast.increment_lineno(statement, line - 1)
