"""Turns a log into a file for other programs."""

from pathlib import Path

from gyroless.analysis.summary import Summary
from gyroless.files.output import check_output
from gyroless.files.result_csv import write_result_csv
from gyroless.stream.log_file import Log


def export(log: str | Path, output: str | Path) -> Summary:
    """Write a log's result as CSV, a piece at a time."""
    output = check_output(output, (".csv",), source=log)
    summary = Summary()
    write_result_csv(map(summary.add, Log(log).parts()), output)
    return summary
