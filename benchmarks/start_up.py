"""How soon a small command answers, beside importing SymPy alone: python benchmarks/start_up.py

Each time is the least of several runs, in seconds of wall time from the start of the process.
"""

import shlex
import subprocess
import sys
import time

from derivations.bundled import EXAMPLES

RUNS = 9
COMMANDS = {
    "chain": "markov models/tmr.csv --down failed --set lambda=1e-4 --set mu=1/8",
    "system": "system systems/shop.csv --up 'db and web >= 2 and switch'",
    "network": "network networks/backbone.csv --terminal Lisbon --terminal Warsaw",
}


def timed(arguments: list[str]) -> tuple[float, float]:
    """The seconds until the first line on standard output, and until the end."""
    start = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, *arguments], cwd=EXAMPLES, **pipes) as process:
        process.stdout.readline()
        first = time.perf_counter() - start
        process.stdout.read()
    if process.returncode:
        sys.exit(f"{shlex.join(arguments)} failed")
    return first, time.perf_counter() - start


if __name__ == "__main__":
    cases = {name: ["-m", "derivations", *shlex.split(words)] for name, words in COMMANDS.items()}
    cases["import sympy"] = ["-c", "import sympy; print(flush=True)"]
    # The cases take turns, so that a change in the machine's speed strikes all alike.
    rounds = [{name: timed(arguments) for name, arguments in cases.items()} for _ in range(RUNS)]
    for name in cases:
        first, whole = (min(times[name][k] for times in rounds) for k in (0, 1))
        print(f"{name:<14} first line {first:.2f} s, whole {whole:.2f} s")
