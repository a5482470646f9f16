"""The host's end of the tester's serial line."""

import os
import termios
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import serial

from ...hw.tester.protocol import (
    ADDRESS_BITS,
    BAUD,
    COUNTERS,
    DIGIT,
    REPORT,
    WORD_BITS,
    Address,
    Command,
    check_baud,
    check_tester,
)
from ...model import InputError, Link, ToolError
from .draws import Settings
from .prediction import Counts

ATTEMPTS = 3
"""A report that is damaged or missing is asked for again."""


class Report(NamedTuple):
    """The tester's answer to a query."""

    running: bool
    received_crc: int
    counts: Counts


class TesterPort:
    """Speaks the tester's protocol on an open serial port."""

    def __init__(self, line: serial.Serial, link: Link) -> None:
        self._line, self._link = line, link

    def send(self, command: Command) -> None:
        """Give a command that has no answer."""
        self._line.write(bytes([command]))

    def query(self) -> Report:
        """The counters, all from one cycle. Refuses a tester that was built for another link."""
        size, answer = sum(REPORT.values()) // 8, b""
        for _ in range(ATTEMPTS):
            self._line.reset_input_buffer()
            self.send(Command.QUERY)
            answer = self._line.read(size + 4)
            if (
                len(answer) > size
                and zlib.crc32(answer[:size]).to_bytes(4, "little") == answer[size:]
            ):
                break
        else:
            raise ToolError(
                f"{self._line.port} gives {'damaged reports' if answer else 'no answer'}: "
                f"check that the tester is loaded, and was built for {self._line.baudrate} baud"
            )
        number, fields = int.from_bytes(answer[:size], "little"), {}
        for name, bits in REPORT.items():
            number, fields[name] = divmod(number, 1 << bits)
        if fields["identity"] != self._link.identity:
            raise InputError(
                f"the tester on {self._line.port} holds the link {fields['identity']:08x}, "
                f"and this one is {self._link.identity:08x}: "
                "give the design and the flags that it was built from"
            )
        counts = Counts(**{name: fields[name] for name in COUNTERS})
        return Report(bool(fields["running"]), fields["received_crc"], counts)

    def load(self, settings: Settings, frames: int) -> None:
        """Clear the counters of an idle tester, and set up a run of at most so many frames."""
        schedule, fraction = (
            self._link.design.schedule,
            WORD_BITS - self._link.design.arithmetic.channel_bits,
        )
        payload, *noise = (low | high << WORD_BITS for low, high in settings.seeds.tolist())
        cells = (settings.bounds | settings.aliases << fraction).tolist()
        values = {
            Address.FRAMES: frames,
            Address.ITERATIONS: schedule.iterations,
            Address.BUDGET: schedule.budget,
            Address.PAYLOAD_SEED: payload,
            **dict(enumerate(noise, Address.NOISE_SEED)),
            **dict(enumerate(cells, Address.CELL)),
        }
        text = b"".join(_spelled(value << ADDRESS_BITS | place) for place, value in values.items())
        for _ in range(ATTEMPTS):
            self._line.write(bytes([Command.CLEAR]) + text)
            self._line.flush()
            if self.query().received_crc == zlib.crc32(text):
                return
        raise ToolError(
            f"the settings arrive damaged at the tester on {self._line.port}: check the cable, or "
            "build the tester for a lower baud rate"
        )


_SETTINGS_BYTES = 16_384
"""More than the longest settings that are written at once."""


def _spelled(number: int) -> bytes:
    return bytes([*(DIGIT + int(digit, 16) for digit in f"{number:x}"), Command.WRITE])


@contextmanager
def open_tester(
    link: Link, device: str | os.PathLike[str], baud: int = BAUD, timeout: float = 2.0
) -> Iterator[TesterPort]:
    """The tester on a serial device. `timeout` is the seconds to wait for each report."""
    check_tester(link)
    check_baud(baud)
    if not 0 < timeout <= 3_600:
        raise InputError(f"timeout {timeout:g} is out of range: give seconds, up to 3,600")
    wait = timeout + 20 * sum(REPORT.values()) / 8 / baud
    longest = timeout + 10 * _SETTINGS_BYTES / baud
    try:
        line = serial.Serial(
            os.fspath(device), baud, timeout=wait, write_timeout=longest, exclusive=True
        )
    except (OSError, ValueError, termios.error) as error:
        cause = os.strerror(number) if (number := getattr(error, "errno", None)) else error
        raise InputError(
            f"serial port {device} cannot be opened ({cause}): give the board's, such as "
            "/dev/ttyUSB0, and close any other program that uses it"
        ) from None
    with line:
        try:
            yield TesterPort(line, link)
        except (OSError, termios.error) as error:
            raise ToolError(f"serial port {device} failed ({error}): check the cable") from None
