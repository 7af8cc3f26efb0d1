"""Moves the filter's estimate into the offsets and into ω, so that what is left of their errors is zero."""

from gyroless_fw.compat import const, micropython, ptr32

_ZERO = const(1 << 29)
# As estimate.kalman, .slopes and .window lay them out.
_ESTIMATE = const(240)
_ESTIMATE_CHANGE = const(352 + 15)
_OFFSET_BITS = const(0)
_FINER_BITS = const(1)
_OMEGA_BITS = const(2)
_WHOLE_TURN = const(0)
_HALF_TURN = const(9)
_LATE_RATES = const(13)
_LATE_CHANGE = const(16)

_LARGEST_OFFSET_Q8 = const(0xFFFF00)
_LARGEST_RATE = const(1 << 19)
_LARGEST_CHANGE = const(1 << 16)


@micropython.viper
def correct(
    words: ptr32, scales: ptr32, turn: ptr32, window: ptr32, offsets_q8: ptr32, step: ptr32
) -> object:
    """The estimate is for the middle of the open window, and ω's step for its end."""
    bits = scales[_OFFSET_BITS]
    for channel in range(12):
        offset_q8 = offsets_q8[channel] + ((words[_ESTIMATE + channel] - _ZERO << bits) + 8 >> 4)
        if offset_q8 >= 0 and offset_q8 <= _LARGEST_OFFSET_Q8:
            offsets_q8[channel] = offset_q8
        words[_ESTIMATE + channel] = _ZERO
    finer = scales[_FINER_BITS]
    for axis in range(3):
        change = words[_ESTIMATE_CHANGE + (axis << 4)] - _ZERO >> finer
        if change > _LARGEST_CHANGE or change + _LARGEST_CHANGE < 0:
            change = _LARGEST_CHANGE if change > 0 else 0 - _LARGEST_CHANGE
        step[axis] = change + _ZERO
    for row in range(3):
        change = 0
        for axis in range(3):
            weight = turn[_WHOLE_TURN + 3 * row + axis] - _ZERO + turn[_HALF_TURN + 3 * row + axis] - _ZERO
            change += (weight >> 2) * (step[axis] - _ZERO) >> 10
        window[_LATE_CHANGE + row] = change + _ZERO
    for axis in range(3):
        rate = words[_ESTIMATE + 12 + axis] - _ZERO + (1 << finer >> 1) >> finer
        words[_ESTIMATE + 12 + axis] = _ZERO
        window[_LATE_RATES + axis] = rate + _ZERO
        rate += window[_LATE_CHANGE + axis] - _ZERO >> 1
        if rate >= _LARGEST_RATE or rate + _LARGEST_RATE <= 0:
            rate = _LARGEST_RATE - 1 if rate > 0 else 1 - _LARGEST_RATE
        step[axis] = (rate << scales[_OMEGA_BITS] - 19) + _ZERO
