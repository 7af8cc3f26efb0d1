"""Which of the firmware's functions are compiled to machine code for the RP2040.

These run for every block, or in the busiest ones. Machine code is quicker but four times the size, and never
serves USB or Ctrl-C, so the main loop stays bytecode. An ESP32 has too little memory that can hold it.
"""

import ast

_NATIVE_FUNCTIONS = {
    "app.py": "_step",
    "drivers/adxl372.py": "waiting read",
    "drivers/adxl375.py": "waiting read",
    "drivers/scanned.py": "read",
    "estimate/estimator.py": "take _take_residual _take_habit",
    "estimate/habits.py": "take_axis",
    "estimate/kalman.py": "update",
    "hal/pacer_rp2040.py": "replies_stored",
    "health/erratic.py": "check _judge _stands_out",
    "health/frozen.py": "check _judge condemn",
    "health/ledger.py": "mark condemn",
    "health/misfit.py": "without _weigh",
    "health/rigidity.py": "check _select",
    "health/suspects.py": "_liveliest _liveliness",
    "health/treatment.py": "treat",
    "health/trust.py": "judge",
    "link/console.py": "write flush _while_blocked",
    "link/writer.py": "send_samples _seal_and_write",
    "pipeline.py": "take do_chores _solve_stale _release",
    "sampling/grid.py": "wait late_us",
    "sampling/sampler.py": "next_block _collect",
    "sampling/track.py": "time_arrival",
    "solver/fixed_kernel.py": "select solve",
    "solver/solver.py": "solve _select",
}


def mark_native(module: str, source: bytes) -> bytes:
    """A module of gyroless_fw, with `@micropython.native` on its chosen functions."""
    names = _NATIVE_FUNCTIONS.get(module, "").split()
    if not names:
        return source
    functions = {node.name: node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)}
    lines = source.splitlines(keepends=True)
    for node in sorted((functions[name] for name in names), key=lambda node: -node.lineno):
        lines.insert(node.lineno - 1, b" " * node.col_offset + b"@micropython.native\n")
    return b"".join(lines)
