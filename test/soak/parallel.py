# SPDX-License-Identifier: GPL-2.0-or-later
"""Two runs at once, each in a process of its own."""

import io
import multiprocessing
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from multiprocessing.connection import Connection

from lab import LabError
from lab_process import interrupt_on_signals

from .report import Report

Run = Callable[[], Report]


def run_in_child(run: Run, parent: Connection) -> None:
    interrupt_on_signals()
    with suppress(KeyboardInterrupt), redirect_stdout(io.StringIO()) as output:
        result: Report | str
        try:
            result = run()
        except LabError as error:
            result = str(error)
        parent.send((output.getvalue(), result))


def side_by_side(first: Run, second: Run) -> list[Report]:
    """The second run's figures are printed after the first one's."""
    context = multiprocessing.get_context("spawn")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=run_in_child, args=(second, writer))
    child.start()
    writer.close()
    try:
        report = first()
        output, result = reader.recv()
    except EOFError:
        raise LabError("the second run ended without a report") from None
    except BaseException:
        child.terminate()
        raise
    finally:
        child.join()
    print(output, end="", flush=True)
    if not isinstance(result, Report):
        raise LabError(result)
    return [report, result]
