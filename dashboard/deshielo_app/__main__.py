"""Start the program, for `deshielo` and `python -m deshielo_app`."""

import gc
import os
import signal
import sys


def run() -> None:
    # Importing makes millions of lasting objects, and collecting as often as usual takes a fifth of the start.
    gc.set_threshold(50_000)
    # Every matrix here is small. More threads would only spin, on the cores that pages and model runs need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that a transaction is rolled back
    from deshielo_app.cli import main

    sys.exit(main())


if __name__ == "__main__":
    run()
