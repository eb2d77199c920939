"""Run the `deshielo` command."""

import os
import sys
import warnings

import typer

from deshielo.base.messages import InputError, Message, Question
from deshielo.io.write_guard import tracking_inputs
from deshielo_app.cli.program import app, language_code


def main(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status. A user's mistake gives one line and status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy Windows console cannot show every letter
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings(), tracking_inputs():
        warnings.showwarning = lambda warning, *_, **__: _report(next(iter(getattr(warning, "args", ())), warning))
        try:
            return app(arguments, prog_name="deshielo", standalone_mode=False) or 0
        except Question as question:
            doubts = question.message
            _report(Message("{doubts} Nothing was saved. If it is right as it is, repeat with --force.", doubts=doubts))
        except InputError as error:
            _report(error.message)
        except (typer.Abort, KeyboardInterrupt):
            return 130
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except Exception as error:
            if not hasattr(error, "format_message"):  # typer does not export its class of usage errors
                raise
            _report(error.format_message())
    return 2


def _report(message: object) -> None:
    from deshielo_app.text.language import Language  # slow to import

    text = Language(language_code())(message) if isinstance(message, Message) else str(message)
    if text:
        print("deshielo:", " ".join(text.splitlines()), file=sys.stderr)
