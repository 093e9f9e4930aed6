"""Whatever drives the reference machine, the trace that it writes replays."""

import pytest
from support.generator import generate
from support.searching import subject_of
from support.simulation import program_of

from cogrt.api.recording import blank_trace
from cogrt.api.searchers import trace_of
from cogrt.errors import UsageError
from cogrt.reference.runs import Simulator, replay
from cogrt.reference.trace import dump, parse
from cogrt.search.plans import Plan
from cogrt.search.runner import Runner


@pytest.mark.soak
@pytest.mark.seeds(12)
@pytest.mark.first_cases(4)
def test_generated_programs(generated_seed):
    source = generate(generated_seed)
    program, subject = program_of(source), subject_of(source, generated_seed)
    scribe = Runner(subject, records=True).machine
    Simulator(scribe, random=generated_seed % 2 == 0).run()
    traces = [dump(scribe.written(blank_trace(program.text, generated_seed, None)))]
    try:
        traces += [
            trace_of(program.text, subject, Plan(most_steps=most, sample=generated_seed, usual_turns=50))
            for most in (1 << 30, 60)
        ]
    except UsageError as refusal:
        assert "cannot explore a guard" in str(refusal)
    for trace in traces:
        assert replay(program.checked, program.paths, parse(trace, "trace")).difference is None
