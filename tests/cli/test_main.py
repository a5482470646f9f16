import os
import shlex
import signal
import subprocess
import sys
import warnings

import pytest
import typer

from scwave.cli.commands import doctor as doctor_command
from scwave.cli.main import ORDER, command_names
from scwave.model import InputError, ToolError
from tests.cli.run import refused, run, run_json

SCWAVE = [sys.executable, "-m", "scwave"]


@pytest.fixture
def running(monkeypatch):
    """Makes `scwave doctor` call a function of the test's."""
    return lambda function: monkeypatch.setattr(doctor_command, "command", function)


def test_help_lists_every_command_in_order_without_importing_them():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *SCWAVE[1:], "--help"], capture_output=True, text=True
    )
    listed = [line.split()[0] for line in done.stdout.split("Commands:\n")[1].splitlines()]
    assert [name for name in listed if name in ORDER] == command_names()
    assert "typer" in done.stderr and "numpy" not in done.stderr


def test_no_command_imports_a_heavy_package_before_it_runs():
    program = (
        "import sys; from scwave.cli.main import command_names, main\n"
        "for name in command_names(): main([name, '--help'])\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    heavy = {"numba", "scipy", "amaranth", "matplotlib", "cocotb", "galois", "dask"}
    assert "numpy" in done.stderr.split() and not heavy & set(done.stderr.split())


@pytest.mark.parametrize("name", command_names())
def test_help_has_examples_whose_flags_exist(name):
    status, text, _ = run(name, "--help")
    story, options = text.split("\nOptions:")
    examples = [line for line in story.splitlines() if line.lstrip().startswith(f"scwave {name}")]
    assert status == 0 and examples
    for example in examples:
        flags = {word for word in shlex.split(example.rstrip("\\")) if word.startswith("--")}
        assert flags <= set(options.replace(",", " ").split())


def test_version():
    assert run("--version").out == f"scwave {run_json('doctor')['versions']['scwave']}\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["docter"], "did you mean doctor?"),
        (["code", "--lanse", "4"], "--lanes"),
        (["code", "--lift", "many"], "'many'"),
        (["code", "--lift"], "see 'scwave"),
        (["code", "small", "extra"], "unexpected argument 'extra'"),
        (["code", "small", "--lanes", "5"], "does not divide"),
    ],
)
def test_usage_errors_take_one_line(words, message):
    assert message in refused(*words)


@pytest.mark.parametrize(
    ("error", "status", "text"),
    [
        (InputError("bad [red]\nvalue\x1b"), 2, "error: bad [red] value\\x1b\n"),
        (ToolError("no tool"), 2, "error: no tool\n"),
        (MemoryError(), 2, "error: out of memory"),
        (PermissionError(13, "Permission denied", "out"), 2, "error: out: Permission denied\n"),
        (typer.Exit(1), 1, ""),
        (KeyboardInterrupt(), 130, "interrupted\n"),
    ],
)
def test_exit_status(running, error, status, text):
    def command():
        raise error

    running(command)
    result = run("doctor")
    assert result.status == status and result.err.startswith(text)
    assert result.err.count("\n") == bool(text)


def test_a_bug_keeps_its_traceback(running):
    running(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run("doctor")


def test_a_warning_is_shown_once_on_one_line(running):
    running(lambda: [warnings.warn("mind\nthe gap", stacklevel=level) for level in (1, 2)])
    assert run("doctor") == (0, "", "warning: mind the gap\n")


def test_sigterm_unwinds(tmp_path):
    program = (
        "import sys, time; from scwave.cli import main\n"
        "from scwave.cli.commands import doctor as doctor_command\n"
        "from scwave.model.system.files import atomic_path\n"
        "def command():\n"
        "    with atomic_path('out.txt') as scratch:\n"
        "        scratch.write_text('half'); print(flush=True); time.sleep(60)\n"
        "doctor_command.command = command; sys.exit(main.main(['doctor']))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, **pipes) as process:
        process.stdout.readline()
        assert list(tmp_path.iterdir())
        process.send_signal(signal.SIGTERM)
        assert (process.wait(), process.stderr.read()) == (143, b"interrupted\n")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_silent(unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(
        [*SCWAVE, "--version"], stdout=writer, stderr=subprocess.PIPE, env=environment
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_lands_in_a_finalizer_still_stops_the_command(number):
    program = f"""
import signal, sys, time
from scwave.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)

class Doomed:
    def __del__(self):
        signal.raise_signal({int(number)})

def work(arguments):
    Doomed()
    time.sleep(30)
    return 0

main._invoke = work
sys.exit(main.main(["code"]))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (128 + number, "interrupted")
