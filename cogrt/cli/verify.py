"""`cogrt verify`."""

from cogrt.api.program import Program
from cogrt.api.semantics import under_semantics
from cogrt.api.system import Result
from cogrt.cli.arguments import RunOptions
from cogrt.cli.costing import Costing
from cogrt.cli.loading import checked, load_program
from cogrt.cli.main import explain, say
from cogrt.cli.run import run_once
from cogrt.cli.serving import check_serving
from cogrt.cost.tables import parallelism, summary
from cogrt.depth import allow_deep_recursion
from cogrt.endings import require_no_failures
from cogrt.errors import CogrtError, VerificationError
from cogrt.process.collector import pace_collector
from cogrt.process.console import Terminal
from cogrt.reference.evaluate import FRAMES_PER_CALL
from cogrt.reference.replay import Impossible
from cogrt.reference.runs import replay


def command(options: RunOptions) -> None:
    program = load_program(options.program, exposes=options.serving.port is not None)
    check_serving(options.serving, program)
    pace_collector()
    costing, terminal = Costing(options.costs, options.execution["seed"] is not None, program), Terminal()
    for number in range(1, options.runs + 1):
        terminal.rewind()
        result, error = run_once(options, program, costing, terminal, record=True)
        if result.trace is None:
            assert error is not None
            say("note: a run that is cut short cannot be verified")
            raise error
        if error is not None:
            explain(error)
        name = f"run {number} of {options.runs}" if options.runs > 1 else "the run"
        if difference := first_difference(program, result, error):
            failure = VerificationError(f"{name} differs from the source semantics\n  {difference}")
            raise costing.with_seed(failure, result.cost) if error is None else failure
        cost = result.cost
        say(f"verified {name}: {summary(cost)}; counts, results and output agree with the reference machine")
        say(parallelism(cost))
        costing.write_report(cost)
        if options.fail_on_exception and error is not None:
            raise type(error)("the run was verified, but it failed (--fail-on-exception)")
        require_no_failures(options.fail_on_exception and cost.gauge("failures"))
        costing.enforce(cost)


def first_difference(program: Program, result: Result, error: CogrtError | None) -> str | None:
    assert result.trace is not None
    allow_deep_recursion(FRAMES_PER_CALL)
    program = under_semantics(program, result.trace.semantics)
    try:
        outcome = replay(checked(program), program.paths, result.trace)
    except Impossible as impossible:
        return str(impossible)
    result.cost.critical_path = outcome.report.critical_path
    if outcome.difference is None and type(outcome.error) is not type(error):
        return f"the run ended with {_ending(error)}, and the reference machine with {_ending(outcome.error)}"
    return outcome.difference


def _ending(error: CogrtError | None) -> str:
    return "success" if error is None else str(error).partition("\n")[0]
