"""The innermost loops: assembler on an ARM Cortex-M, and their viper twins elsewhere."""

__all__ = [
    "add_block",
    "add_centripetal",
    "align",
    "append_crc",
    "copy_words",
    "count_runs",
    "distance",
    "dot_rows",
    "find_erratic",
    "follow_means",
    "integrate",
    "mark_run",
    "measure",
    "measure_seam",
    "pack_vector",
    "project",
    "put_words",
    "subtract_outer",
    "weigh",
]

from gyroless_fw.compat import HAS_THUMB, TYPE_CHECKING

if HAS_THUMB and not TYPE_CHECKING:
    from gyroless_fw.thumb.align import align
    from gyroless_fw.thumb.centripetal import add_centripetal
    from gyroless_fw.thumb.crc import append_crc
    from gyroless_fw.thumb.integrate import integrate
    from gyroless_fw.thumb.kinks import find_erratic
    from gyroless_fw.thumb.matrix import dot_rows, subtract_outer
    from gyroless_fw.thumb.pack import copy_words, pack_vector, put_words
    from gyroless_fw.thumb.project import project, weigh
    from gyroless_fw.thumb.repeats import count_runs
    from gyroless_fw.thumb.statistics import measure, measure_seam
    from gyroless_fw.thumb.statuses import mark_run
    from gyroless_fw.thumb.sums import add_block
    from gyroless_fw.thumb.swings import follow_means
    from gyroless_fw.thumb.vectors import distance
else:
    from gyroless_fw.estimate.matrix import dot_rows, subtract_outer
    from gyroless_fw.estimate.sums import add_block
    from gyroless_fw.health.centripetal import add_centripetal
    from gyroless_fw.health.kinks import find_erratic
    from gyroless_fw.health.repeats import count_runs
    from gyroless_fw.health.statistics import measure, measure_seam
    from gyroless_fw.health.swings import follow_means
    from gyroless_fw.health.vectors import distance
    from gyroless_fw.link.crc import append_crc
    from gyroless_fw.link.pack import copy_words, pack_vector, put_words
    from gyroless_fw.sampling.align import align
    from gyroless_fw.solver.fixed_loops import integrate, project, weigh
    from gyroless_fw.solver.statuses import mark_run
