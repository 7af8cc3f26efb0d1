"""Builds frames in buffers of fixed size, and writes them."""

from gyroless_fw.compat import TYPE_CHECKING, const, zeros
from gyroless_fw.history import MAX_CHANNELS, MOTION_WORDS
from gyroless_fw.link import wire
from gyroless_fw.link.crc import append_crc, crc_table
from gyroless_fw.link.pack import copy_rows, pack_vector

if TYPE_CHECKING:
    from array import array

    from gyroless_fw.history import History
    from gyroless_fw.interfaces import Stream
    from gyroless_fw.plan import Plan
    from gyroless_fw.sampling.grid import Grid

_PAYLOAD = const(5)


class Writer:
    def __init__(self, plan: "Plan", stream: "Stream") -> None:
        self._stream = stream
        self._plan_id: int = plan.settings["plan_id"]
        self._channels = plan.channels
        self._crc_table = crc_table()
        self._sequence = 0
        row_words = 1 + MOTION_WORDS + plan.channels
        self._samples = self._frame(
            wire.KIND_SAMPLES, wire.SAMPLES_HEAD_WORDS + plan.block_samples * row_words
        )
        self._samples[_PAYLOAD + 2] = plan.block_samples | plan.channels << 8
        self._event = self._frame(wire.KIND_EVENT, 5)
        self._status = self._frame(wire.KIND_STATUS, 6 + 3 * plan.channels)
        self._chunk = self._frame(wire.KIND_DESCRIPTION, 2 + wire.DESCRIPTION_CHUNK_WORDS)
        self._description = plan.description
        self._chunks = self._chunk[_PAYLOAD + 1] = len(plan.description) // wire.DESCRIPTION_CHUNK_WORDS
        self._next_chunk = 0

    def send_samples(self, block: int, history: "History", slot: int) -> None:
        frame = self._samples
        count = history.block_samples
        first = slot * count
        _put_long(frame, _PAYLOAD, block)
        at = _PAYLOAD + wire.SAMPLES_HEAD_WORDS
        copy_rows(first, at, history.status, frame, 1, count, 0)
        at += count
        for vector in range(3):
            word = first * MOTION_WORDS + vector * 3
            frame[_PAYLOAD + 3 + vector] = pack_vector(history.motion, word, at, frame, count)
            at += count * 3
        copy_rows(first * MAX_CHANNELS, at, history.raw, frame, count, self._channels, MAX_CHANNELS)
        self._send(frame)

    def send_event(self, next_block: int, age_samples: int, channel_mask: int, cause: int) -> None:
        """Report something that began `age_samples` before the start of `next_block`."""
        frame = self._event
        _put_long(frame, _PAYLOAD, next_block)
        frame[_PAYLOAD + 2] = min(age_samples, 0xFFFF)
        frame[_PAYLOAD + 3] = channel_mask
        frame[_PAYLOAD + 4] = cause
        self._send(frame)

    def send_status(self, grid: "Grid", causes: bytearray, rest_q8: "array[int]") -> None:
        frame = self._status
        _put_long(frame, _PAYLOAD, grid.block)
        _put_long(frame, _PAYLOAD + 2, grid.epoch_ticks)
        _put_long(frame, _PAYLOAD + 4, grid.idle_us)
        for channel in range(self._channels):
            at = _PAYLOAD + 6 + 3 * channel
            _put_long(frame, at, rest_q8[channel])
            frame[at + 2] = causes[channel]
        self._send(frame)

    def send_description(self) -> None:
        """Send all of the description, for a host that is there from the start."""
        for _ in range(self._chunks):
            self.send_description_chunk()

    def send_description_chunk(self) -> None:
        """Send the next piece of the description, for a host that joins later."""
        words = wire.DESCRIPTION_CHUNK_WORDS
        self._chunk[_PAYLOAD] = self._next_chunk
        copy_rows(self._next_chunk * words, _PAYLOAD + 2, self._description, self._chunk, 1, words, 0)
        self._next_chunk = (self._next_chunk + 1) % self._chunks
        self._send(self._chunk)

    def _frame(self, kind: int, payload_words: int) -> "array[int]":
        frame = zeros("H", wire.HEADER_WORDS + payload_words + wire.CRC_WORDS)
        frame[0] = wire.SYNC
        frame[1] = wire.VERSION | kind << 8
        frame[2] = payload_words * 2
        frame[4] = self._plan_id
        return frame

    def _send(self, frame: "array[int]") -> None:
        frame[3] = self._sequence
        self._sequence = (self._sequence + 1) & 0xFFFF
        append_crc(-1, self._crc_table, 0, frame, len(frame) - wire.CRC_WORDS)
        # A short write is not retried: the host sees the torn frame, and sampling matters more.
        self._stream.write(frame)


def _put_long(frame: "array[int]", at: int, value: int) -> None:
    frame[at] = value & 0xFFFF
    frame[at + 1] = value >> 16 & 0xFFFF
