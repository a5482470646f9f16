"""What a new user waits for in a fresh clone: `python bench/commands.py [test]`.

It also renews the manual's picture of the demo. With `test`, it times the test suite too.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from verdicts import at_most

ROOT = Path(__file__).parents[1]


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        clone, met = Path(scratch, "scwave"), []
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        caches = {"SCWAVE_CACHE": f"{scratch}/cache", "PYTHONPATH": ""}

        def timed(line: str, limit: float, status: int = 0) -> str:
            start = time.perf_counter()
            done = subprocess.run(
                line.split(), cwd=clone, env=os.environ | caches, capture_output=True, text=True
            )
            if done.returncode != status:
                sys.exit(f"{line} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
            met.append(at_most(line, time.perf_counter() - start, limit, " s"))
            return done.stdout

        print(timed("make demo", 300))
        shutil.copy(clone / "build" / "demo" / "throughput.png", ROOT / "docs" / "images")
        timed(".venv/bin/scwave --help", 1)
        timed(".venv/bin/scwave ber --lift 99999 --ebn0 1", 2, status=2)
        if "test" in sys.argv[1:]:
            print(timed("make test", 600).splitlines()[-1])
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
