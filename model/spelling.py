"""Messages are written with the command line's flags. Python callers read them with arguments.

"add --adaptive --budget N" becomes "add adaptive=True, budget=N", and "drop --tail-biting" becomes
"drop `tail_biting`". A message may use any flag that the tables below spell. A shell command goes
in quotes or backticks, or begins with "scwave".
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_ON_COMMAND_LINE = "SCWAVE_COMMAND_LINE"
"""A variable of the environment, so that threads and child processes see it too."""


class Argument(NamedTuple):
    """What a Python caller gives in place of a flag that takes a value."""

    name: str
    form: str = "{}"
    """How the flag's value is written."""
    words: tuple[str, ...] = ()
    """The values that are words, which could not be told from the rest of a sentence."""


_SAME_NAME = (
    *("baud", "beat", "ber", "budget", "buffer", "channel-bits", "checkpoint", "clock-mhz"),
    *("coupling", "effort", "errors", "fer", "frames", "iterations", "lanes", "length", "lift"),
    *("llr-scale", "matrix", "mean-iterations", "memory", "message-bits", "normalization"),
    *("offset", "position-bits", "protograph", "puncture", "punctured", "rate", "refill"),
    *("scheduler", "seconds", "seed", "shorten", "source-rate", "timeout", "tolerance", "window"),
    *("focus", "line-rate", "throughput", "replay", "top", "waves", "wired-for", "workers"),
)
ARGUMENTS = {f"--{flag}": Argument(flag.replace("-", "_")) for flag in _SAME_NAME} | {
    "--component": Argument("components", "[{}]"),
    "--crossover": Argument("channels", 'Channel("bsc", {})'),
    "--ebn0": Argument("channels", 'Channel("awgn", {})'),
    "--erasure": Argument("channels", 'Channel("bec", {})'),
    "--floating": Argument("floating", "Floating({})", ("sum-product", "min-sum")),
    "--llr-gain": Argument("llr_gain", words=("auto",)),
    "--noise-seed": Argument("seed"),
    "--output-type": Argument("target_type", words=("npy", "txt", "csv", "u8", "f32")),
    "--raw": Argument("raw", words=("float32", "int8", "uint8")),
    "--rule": Argument("rule", words=("min-sum", "min-star")),
    "--shift-direction": Argument("shift_direction", words=("left", "right")),
    "--simulator": Argument("simulator", words=("verilator", "icarus")),
    "--stop": Argument("stop", words=("two-oldest", "oldest", "confirmed")),
    "--target": Argument("target", words=("ecp5", "xc7", "xcup")),
}

_TURNED_ON = (
    *("adaptive", "all-zero", "cleanup", "crc", "drop-partial", "flooding", "negate", "route"),
    *("guaranteed", "scramble", "sent-bits", "soft", "tail-biting"),
)
SWITCHES = {f"--{flag}": (flag.replace("-", "_"), True) for flag in _TURNED_ON} | {
    "--all-bits": ("sent_bits", False),
    "--fixed": ("adaptive", False),
    "--no-check-cycles": ("check_cycles", False),
    "--no-cleanup": ("cleanup", False),
    "--no-corners": ("corners", False),
    "--no-tidy": ("tidy", False),
    "--terminated": ("tail_biting", False),
}

PHRASES = {
    "--ber-tester": "the tester",
    "--link": "a link",
    "--modulation": "a modulated channel",
    "each --coupling": "each coupling",
    "one --component": "one matrix in `components`",
}
"""Where no argument can take the flag's place in the sentence."""

VERBATIM = re.compile(
    r"""
      (?<!\w) (?: '[^']*' | "[^"]*" | `[^`]*` ) (?!\w)            # Quoted text.
    | \b scwave \ \w+ (?: \ [\w.]+ )? (?: \ --[\w-]+ (?: \ [\w.]+ )? )+   # A command.
    | (?: ^ | (?<=:\ ) ) [^:;]* \.[a-z]\w* (?=:\ )                # "my file.txt: the cause"
    | (?<!\S) [.~]* / [^:;]* (?=:\ )                              # "cannot read /a path: why"
    """,
    re.VERBOSE,
)
"""What belongs to the user or to a shell, whatever flags it seems to hold."""

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_VALUE = rf'{_NUMBER}(?:,{_NUMBER})*|[A-Z]+|"[^"]*"'
_END = r"(?=[.,;:)]*(?:\s|$))"
"""A flag or a value is a whole word: --lift.txt is a file."""
_DROPPED = re.compile(r"\b(?:[Dd]rop|without) (?:--[\w-]+(?:,| and| or)? )*$")


def _flag_pattern(flag: str) -> str:
    if flag not in ARGUMENTS:
        return flag
    return f"{flag}(?: (?:{'|'.join([_VALUE, *ARGUMENTS[flag].words])}))?"


_FLAG = rf"(?<![^\s(])(?:{'|'.join(map(_flag_pattern, [*PHRASES, *ARGUMENTS, *SWITCHES]))}){_END}"


def with_arguments(message: str) -> str:
    """`message` with each flag replaced by what a Python caller would write."""

    def respell(run: re.Match[str]) -> str:
        if run["flags"] is None:
            return run[0]
        dropped = bool(_DROPPED.search(message, 0, run.start()))
        return ", ".join(_argument(flag, dropped) for flag in re.findall(_FLAG, run["flags"]))

    if "--" not in message:
        return message
    return re.sub(f"(?x:{VERBATIM.pattern})|(?P<flags>{_FLAG}(?: {_FLAG})*)", respell, message)


def _argument(text: str, dropped: bool) -> str:
    """The spelling of one flag, with its value if it has one."""
    if text in PHRASES:
        return PHRASES[text]
    if text in SWITCHES:
        name, setting = SWITCHES[text]
        return f"`{name}`" if dropped and setting else f"{name}={setting}"
    flag, _, value = text.partition(" ")
    name, form, words = ARGUMENTS[flag]
    if not value:
        return f"`{name}`"
    if value in words:
        value = f'"{value}"'
    elif "," in value and not value.startswith('"'):
        value = f"({value.replace(',', ', ')})"
    return f"{name}={form.format(value)}"


def for_the_caller(message: str) -> str:
    """`message` as it is on the command line, and `with_arguments` anywhere else."""
    return message if _ON_COMMAND_LINE in os.environ else with_arguments(message)


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Leave messages as they are written, in every thread and in the processes started here."""
    if _ON_COMMAND_LINE in os.environ:
        yield
        return
    os.environ[_ON_COMMAND_LINE] = "1"
    try:
        yield
    finally:
        del os.environ[_ON_COMMAND_LINE]
