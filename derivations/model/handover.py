"""From a command to the notebook that `--out` runs: its answer, so that the model is solved once.

The answer is pickled into the command's own temporary folder, and only the runner names that file
to the kernel. A notebook that is run in any other way finds none, and solves its model.
"""

import os
import pickle
from pathlib import Path

from derivations.model.answer import Answer
from derivations.results import ANSWER_FILE


def hand_over(answer: Answer, path: Path) -> None:
    """Write the file that the runner is to name."""
    path.write_bytes(pickle.dumps(answer))


def answer_of_command() -> Answer | None:
    """What the command that runs this notebook has found; None if no command does."""
    path = os.environ.get(ANSWER_FILE)
    if not path:
        return None
    import sympy

    # SymPy would rebuild each expression, and so multiply out factors that were kept on purpose.
    with sympy.evaluate(False):
        answer: Answer = pickle.loads(Path(path).read_bytes())
    return answer
