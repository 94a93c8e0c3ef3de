"""The `satdnf` command: parsing and printing only.

Each command imports the library inside its body, so that `--help` answers at once.
"""

import atexit
import errno
import gc
import sys
import traceback
import warnings

import typer

from satdnf.cli import (
    check,
    convert,
    count,
    explain,
    generate,
    info,
    learn,
    ptf,
    row_answers,
    score_range,
    simplify,
    verify,
)
from satdnf.cli.common import Exit, say
from satdnf.cli.streams import guarded_errors, guarded_output
from satdnf.errors import (
    BlackBoxError,
    InputError,
    InputWarning,
    collected_warnings,
    options_as_flags,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(learn.learn)
app.command()(verify.verify)
app.command()(count.count)
app.command()(count.sample)
app.command()(check.check)
app.command()(row_answers.why)
app.command()(row_answers.counterfactual)
app.command("range")(score_range.score_range)
app.command()(explain.explain)
app.command()(ptf.ptf)
app.command()(generate.generate)
app.command()(simplify.simplify)
app.command()(convert.convert)
app.command()(info.info)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("satdnf", version("satdnf"))
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Learn Boolean rules exactly from queries, and prove two functions equal.

    \b
    Exit status: 0 done or proved, 1 different or a property fails, 2 bad input,
    3 a budget or the disk ran out, 4 the black box failed, 130 interrupted.
    """


def main() -> None:
    # A command makes few cycles. On a small question, Python's usual collections, and the one at
    # exit, took a third of its time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with guarded_errors(), options_as_flags(), warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_: say(f"warning: {message}")
        try:
            with guarded_output(), collected_warnings():
                app(prog_name="satdnf")
        except InputError as error:
            _fail(str(error), Exit.UNDECIDED if _ran_out_of_disk(error) else Exit.BAD_INPUT)
        except BlackBoxError as error:
            _fail(str(error), Exit.BLACK_BOX)
        except MemoryError:
            _fail("out of memory", Exit.UNDECIDED)
        except OSError as error:  # such as a full disk, or no temporary folder to write in
            place = f"{error.filename}: " if error.filename else ""
            _fail(f"{place}{error.strerror or error}", Exit.UNDECIDED)
        except KeyboardInterrupt:
            _fail("interrupted", Exit.INTERRUPTED)
        except Exception:  # Python's own status for a crash is 1, which here means "different"
            traceback.print_exc()
            _fail("this is a bug in satdnf", Exit.UNDECIDED)


def _ran_out_of_disk(error: InputError) -> bool:
    cause = error.__context__
    return isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT)


def _fail(message: str, status: Exit) -> None:
    say(f"error: {message}")
    sys.exit(status)
