"""A checkpoint may hold a task in the middle of a statement, which is then begun again."""

import pytest
from support.simulation import simulate

EFFECTS = """def Int loud(Int n) = when n == 0 then 0 else let Unit told = print(`$random(10)$`) in 1 + loud(n - 1);
def Int slow(Int n) = when n == 0 then 0 else 1 + slow(n - 1);
class Worker { Unit run() { Int sum = 0; while (loud(5) + slow(random(9)) > sum) sum = sum + 1; println(`$sum$`); } }
{ new Worker(); new Worker(); }"""


@pytest.mark.parametrize(("seed", "native"), [(0, False), (1, False), (2, False), (3, True)])
@pytest.mark.first_cases(1)
def test_a_statement_that_is_begun_again_does_not_repeat_its_effects(seed, native):
    simulation = simulate(EFFECTS, seed, native=native, losses=0.2)
    assert simulation.restarts and sorted(simulation.output) == sorted(simulate(EFFECTS, seed).output)


def test_no_line_of_input_is_lost_or_read_twice():
    source = "{ foreach (i in range(1, 6)) println(readln()); }"
    runs = [simulate(source, seed, losses=0.3) for seed in range(4)]
    assert any(run.restarts for run in runs)
    assert {run.output for run in runs} == {"".join(f"line {number}\n" for number in range(1, 7))}
