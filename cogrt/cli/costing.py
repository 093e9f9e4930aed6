"""What the cost flags ask for."""

import os
from collections.abc import Iterable

from cogrt.api.costs import model_and_bounds
from cogrt.api.destinations import require_destinations
from cogrt.api.program import Program
from cogrt.check.program import statement_lines
from cogrt.cli.arguments import CostOptions
from cogrt.cli.loading import checked
from cogrt.cli.main import say
from cogrt.cost.report import Report
from cogrt.endings import seed_note
from cogrt.errors import BoundExceededError, CogrtError
from cogrt.files import write_atomically


class Costing:
    def __init__(self, options: CostOptions, is_seeded: bool, program: Program, has_parts: bool = True) -> None:
        self._options = options
        self._is_seeded = is_seeded
        self._program = program
        self.model, self.bounds = model_and_bounds(program, options.cost_model, options.bounds, has_parts)

    def require_destinations(self, outputs: Iterable[str | None], inputs: Iterable[str | None] = ()) -> None:
        """Of the cost report, and of the command's other outputs."""
        outputs, inputs = [self._options.cost_report, *outputs], [self._options.bounds, self.model.path, *inputs]
        require_destinations(self._program, outputs, inputs, reads_stdin=self._program.outline.reads_input)

    @property
    def wants_a_page(self) -> bool:
        return (self._options.cost_report or "").lower().endswith((".html", ".htm"))

    def publish(self, report: Report) -> None:
        if self._options.cost or self.bounds or report.profile is not None:
            self._say_tables(report)
        self.write_report(report)

    def _say_tables(self, report: Report) -> None:
        from cogrt.cost.tables import bounds_table, cost_table, profile_table

        if self._options.cost:
            say(cost_table(report, self.model))
        if self.bounds:
            say(bounds_table(self.bounds, report, self.model))
        if report.profile is not None:
            say(profile_table(report.profile))

    def write_report(self, report: Report) -> None:
        if not self._options.cost_report:
            return
        import json

        from cogrt.cost.document import report_document
        from cogrt.cost.page import report_page

        del report.objects[self._options.report_objects :]
        program, folder = self._program, os.path.dirname(self._options.cost_report) or "."
        document = report_document(report, self.model, self.bounds, program.text.files, folder)
        if self.wants_a_page:
            text = report_page(program.title, document, program.text.files, statement_lines(checked(program)))
        else:
            text = json.dumps(document) + "\n"
        write_atomically(self._options.cost_report, text)

    def enforce(self, report: Report) -> None:
        if not self.bounds:
            return
        from cogrt.cost.bounds import require_within

        try:
            require_within(self.bounds, report, self.model)
        except BoundExceededError as error:
            raise self.with_seed(error, report) from None

    def with_seed(self, error: CogrtError, report: Report, random_schedule: bool = False) -> CogrtError:
        if not self._is_seeded and report.seed is not None and (self._program.outline.uses_random or random_schedule):
            error.add_note(seed_note(report.seed))
        return error
