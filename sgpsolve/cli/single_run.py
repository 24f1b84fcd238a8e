"""`sgpsolve run` on one file: what is shown while it is solved, and the outputs at the end."""

from __future__ import annotations

from sgpsolve.cli.exits import exit_status
from sgpsolve.cli.live_view import LiveView
from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import Session
from sgpsolve.cli.watchdog import INTERRUPTED
from sgpsolve.cli.watched_solve import WatchedSolve
from sgpsolve.core.result import Result, Status
from sgpsolve.core.result_json import to_json
from sgpsolve.report.changes import changes_report
from sgpsolve.report.csv_file import result_record
from sgpsolve.report.solution import solution_report
from sgpsolve.studies.batch import Finished, solve_batch
from sgpsolve.studies.executor import ExecutorError, crashed
from sgpsolve.studies.job import Job
from sgpsolve.studies.multistart import SearchInterrupted


class SingleRun:
    def __init__(self, job: Job, flags: Flags, session: Session, compared: Result | None) -> None:
        self._job, self._flags, self._session, self._compared = job, flags, session, compared
        self._terminal = session.terminal

    def run(self) -> Status:
        if self._flags.start_from and self._job.solve.start is None:
            remark = f"{self._flags.start_from} has no result for this file."
            self._terminal.remark(remark, "warning: ")
        try:
            finished = self._finish()
        except SearchInterrupted as interruption:
            self._report(Finished(interruption.result))
            raise
        self._session.keep(finished)
        self._report(finished)
        return finished.result.status

    def _finish(self) -> Finished:
        job, session = self._job, self._session
        if earlier := session.journal and session.journal.earlier_result(job):
            self._terminal.remark(f"This result is from {self._flags.resume}; nothing was solved.")
            return Finished(earlier, resumed=True)
        if self._flags.scheduler and job.starts == 1 and not job.solve.is_search():
            return next(solve_batch([job], session.executor, None))
        view = LiveView(self._terminal, self._flags.verbose)
        solve = WatchedSolve(job, view, self._report_overrun, self._report_interruption)
        try:
            return Finished(solve.run(session.executor))
        except ExecutorError:
            if best := solve.best_start():
                self._report(Finished(best))
            raise
        except Exception as error:
            return Finished(crashed(job, error))

    def _report_interruption(self, best: Result | None) -> int:
        self._terminal.clear()
        if best:
            self._report(Finished(best))
        return INTERRUPTED

    def _report_overrun(self, result: Result) -> int:
        self._terminal.clear()
        self._session.keep(Finished(result))
        self._report(Finished(result))
        return exit_status([result.status])

    def _report(self, finished: Finished) -> None:
        result, flags, session = finished.result, self._flags, self._session
        if not flags.as_json and result.status != "invalid":
            self._terminal.out(*report_lines(result, flags))
        elif flags.as_json and not finished.resumed:
            self._terminal.out(to_json(result))
        if self._compared and result.status != "invalid":
            write = self._terminal.err if flags.as_json else self._terminal.out
            write("", *changes_report(self._compared, result, flags.full, flags.show))
        session.add_row(result_record(result, with_values=True))
        if result.status == "invalid":
            self._terminal.remark(result.message)
        session.warn(result)
        if flags.plot and result.status != "invalid":
            from sgpsolve.report.plots import plot_result

            title = result.name or self._job.solve.source.path
            session.plot(lambda path: plot_result(result, title, path, flags.show))


def report_lines(result: Result, flags: Flags) -> list[str]:
    """Multipliers are for those who asked about the method of multipliers."""
    options = flags.options()
    multipliers = options.scheme_given or options.preset is not None
    return solution_report(result, flags.full, flags.show, multipliers)
