"""A program and its cost report give a component the same bill."""

import pytest
from support.simulation import simulate

from cogrt.values.show import show

SOURCE = """import * from ABS.DC;
{
    await duration(1/2);
    DC dc = new DeploymentComponent("m", map[TERMS]);
    await duration(5);
    await dc!shutdown();
    await duration(4);
    Rat bill = await dc!getAccumulatedCost();
    print(toString(bill));
}"""
BILLS = {
    "Pair(Speed, 1)": "0",
    "Pair(CostPerInterval, 3)": "15",
    "Pair(CostPerInterval, 1/3), Pair(PaymentInterval, 5/2)": "2/3",
    "Pair(CostPerInterval, 3), Pair(PaymentInterval, -2), Pair(Shutdownduration, 3/2)": "18",
    "Pair(CostPerInterval, 3), Pair(Shutdownduration, 100)": "27",
    "Pair(CostPerInterval, 3), Pair(Shutdownduration, -100)": "0",
}


@pytest.mark.parametrize(("terms", "native"), [*((each, False) for each in BILLS), (list(BILLS)[2], True)])
def test_the_price_is_paid_for_each_whole_interval(terms, native):
    simulation = simulate(SOURCE.replace("TERMS", terms), native=native)
    report = simulation.report()
    (reported,) = [show(each.bill(report.simulated_time)) for each in report.components if each.name == "m"]
    assert simulation.output == reported == BILLS[terms]
