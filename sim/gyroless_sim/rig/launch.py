"""The child process's entry point: calls `main(output)` of the program.py beside it."""

import sys


def launch() -> None:
    # WebAssembly's standard output is text, so there Node passes this file on instead.
    output = open("output.bin", "wb") if sys.platform == "webassembly" else sys.stdout.buffer  # noqa: SIM115
    try:
        __import__("program").main(output)
    except Exception as error:
        # MicroPython would print the traceback into the binary stream.
        if hasattr(sys, "print_exception"):
            sys.print_exception(error, sys.stderr)
        raise
    output.flush()


if __name__ == "__main__":
    launch()
