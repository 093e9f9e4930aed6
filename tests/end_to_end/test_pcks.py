"""examples/pcks: Moreau's machine."""

import asyncio
from random import Random

import pytest
from support.commands import EXAMPLES, cogrt, read_report

import cogrt as api

PCKS = EXAMPLES / "pcks"
FOREVER = "((lambda (x) (x x)) (lambda (x) (x x)))"


def value(term, *flags, command="run"):
    return cogrt(command, PCKS, *flags, stdin=term).stdout.strip()


@pytest.mark.first_cases(0)
def test_the_left_escape_wins_on_every_run():
    assert value("(callcc (lambda (k) (pcall (k 1) (k 2))))", "--runs", "10", command="verify").split() == ["1"] * 10


@pytest.mark.parametrize("machine", ["pcks", "ck"])
@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("(pcall + (* 2 3) (if (< 2 1) 0 4))", "10"),
        ("(begin (fork (+ 1 2)) 7)", "7"),
        ("(callcc (lambda (k) (begin (fork (k 1)) 2)))", "1"),
        ("(callcc (lambda (k) (pcall (lambda (x) 1) (k 2))))", "2"),
        (f"(callcc (lambda (k) (pcall (k 1) {FOREVER})))", "1"),
        ("(callcc (lambda (k) (pcall (k 1) (quotient 1 0))))", "1"),
        ("(pcall (callcc (lambda (k) k)) (lambda (x) 5))", "5"),
    ],
)
@pytest.mark.first_cases(1)
def test_terms(term, expected, machine):
    assert value(term, "-D", f"machine={machine}") == expected


def test_an_upward_invocation_does_not_wait_for_the_operator():
    """The operator ends only when the operand has been heard from, which here is never: the run is stopped."""

    async def rules():
        heard = asyncio.Queue()
        term = f"(pcall {FOREVER} (callcc (lambda (k) (k 1))))"
        async with api.start(api.load(PCKS, defines={"trace": True}), input=term, on_output=heard.put_nowait):
            text = ""
            while text.count("\n") < 3:
                text += await asyncio.wait_for(heard.get(), 120)
        return text.split()

    assert asyncio.run(rules()) == ["pcall", "invoke_up", "stop_r"]


def test_fibonacci_shares_its_work_among_processes(tmp_path):
    flags = ("--placement", "dedicated", "--cost-report", tmp_path / "cost.json")
    assert value((PCKS / "fibonacci.scm").read_text(), *flags) == "28657"
    objects = read_report(tmp_path / "cost.json")["objects"]
    assert len({each["pid"] for each in objects if each["class"] == "Process"}) >= 2


@pytest.mark.parametrize(
    ("term", "message"),
    [("(+ 1", "("), ("", "empty"), ("(lambda x)", "(lambda (x ...) body)"), ("y", "y is not bound"), ("(1 2)", "1")],
)
@pytest.mark.first_cases(1)
def test_bad_input_is_explained(term, message):
    done = cogrt("run", PCKS, stdin=term, status=1)
    assert done.stdout == "" and message in done.stderr.splitlines()[0].partition('("')[2]


def generate(chance, depth, numbers=(), continuations=()):
    """A term whose value is an integer. Every loop in it is bounded."""

    def part(numbers=numbers, continuations=continuations):
        return generate(chance, depth - 1, numbers, continuations)

    if not depth:
        return chance.choice((*numbers, str(chance.randrange(10))))
    x, k = f"x{depth}", f"k{depth}"
    forms = [
        lambda: f"(pcall {chance.choice('+-')} {part()} {part()})",
        lambda: f"(pcall (begin {part()} (lambda ({x}) {part((*numbers, x))})) {part()})",
        lambda: f"(if (< {part()} 5) {part()} {part()})",
        lambda: f"(begin (fork {part()}) {part()})",
        lambda: f"(callcc (lambda ({k}) {part(continuations=(*continuations, k))}))",
        # The operator, and then the operand, returns its own continuation and is entered again through it.
        lambda: f"(pcall (callcc (lambda ({k}) (lambda ({x}) ({k} (lambda (y) (+ y (* 2 {x}))))))) {part()})",
        lambda: (
            f"(pcall (lambda (f) (f {part()})) (callcc (lambda ({k}) (lambda ({x}) ({k} (lambda (y) (+ y {x})))))))"
        ),
    ]
    forms += [lambda: f"({chance.choice(continuations)} {part()})"] * (2 * bool(continuations))
    return chance.choice(forms)()


@pytest.mark.seeds(8)
@pytest.mark.first_cases(1)
def test_theorem_11_both_machines_give_the_same_value(generated_seed):
    term = f"(callcc (lambda (top) (pcall + 100 {generate(Random(generated_seed), 4, (), ('top',))})))"
    assert int(value(term, "--processes", "4")) == int(value(term, "-D", "machine=ck")), term
