"""Follows one sensor's own clock, from the times at which its samples are seen to arrive."""

from gyroless_fw.compat import const

# Positions count the sensor's samples round its ring of 256, with 20 bits of fraction.
_ONE = const(1 << 20)
_POSITION_MASK = const((1 << 28) - 1)
_HALF_RING = const(1 << 27)

# Until it has this many arrivals the fit is least squares; then its gains stay, so that it follows drift.
_MEMORY = const(16)
_MAX_RATE_ERROR = const(_ONE // 6)


class ClockFit:
    def __init__(self, shares_clock: bool, block_samples: int) -> None:
        self._shares_clock = shares_clock
        self._block_samples = block_samples
        # Where the next output sample lies among the sensor's, and how far each output sample moves that.
        self.position = 0
        self.step = _ONE
        self._arrivals = 0
        self._periods_since_arrival = 0

    @property
    def needs_arrivals(self) -> bool:
        return not (self._shares_clock and self._arrivals)

    @property
    def locked(self) -> bool:
        return self._arrivals >= 3 or not self.needs_arrivals

    def unlock(self) -> None:
        self._arrivals = 0

    def advance(self) -> None:
        self.position = (self.position + self._block_samples * self.step) & _POSITION_MASK
        if self._periods_since_arrival < 0xFFFF:
            self._periods_since_arrival += self._block_samples

    def covers_block(self, samples_read: int) -> bool:
        """Whether the next block's last sample has a neighbour on each side."""
        last = self.position + (self._block_samples - 1) * self.step
        return 0 < ((samples_read - 1 << 20) - last) & _POSITION_MASK < _HALF_RING

    def position_at(self, periods_q10: int) -> int:
        return self.position + (periods_q10 << 10) + (periods_q10 * (self.step - _ONE >> 6) >> 4)

    def observe(self, sample: int, periods_q10: int) -> bool:
        """Take in that `sample` arrived at the given time. Return False if no steady clock could do that."""
        error = ((sample << 20) - self.position_at(periods_q10) + _HALF_RING & _POSITION_MASK) - _HALF_RING
        if self._shares_clock:
            error = error + _ONE // 2 >> 20 << 20
        elif self.locked and abs(error) > _ONE // 2:
            return False
        count = self._arrivals = min(self._arrivals + 1, _MEMORY)
        weight = count * (count + 1) // 2
        correction = error // weight * (2 * count - 1)
        if count > 1:
            periods = max(1, self._periods_since_arrival + (periods_q10 >> 10))
            change = error * 3 // (weight * periods)
            if abs(self.step + change - _ONE) > _MAX_RATE_ERROR:
                return False
            self.step += change
            # The position belongs to the next output sample, not to this arrival, so the new step moves it.
            correction -= (periods_q10 >> 6) * change >> 4
        self.position = (self.position + correction) & _POSITION_MASK
        self._periods_since_arrival = -(periods_q10 >> 10)
        return True
