"""Every connected network, streamed from nauty's ``geng``.

McKay and Piperno, J. Symb. Comput. 60, 94 (2014).
"""

import re
import shutil
import subprocess
from collections.abc import Generator

import numpy as np

from votertime.errors import WorkError
from votertime.search import graph6

_NOT_COMPLETE = "The search is not complete, so it has no result."


def find_geng() -> str:
    for name in ("nauty-geng", "geng"):
        if path := shutil.which(name):
            return path
    raise WorkError(
        "An exhaustive search on 8 or more nodes needs nauty's geng, and neither nauty-geng nor "
        "geng is on the PATH. Install it with `apt install nauty`, `brew install nauty` or "
        "`conda install -c conda-forge nauty` (on a cluster, for every worker)."
    )


def geng_networks(
    n: int, links: range, share: int, shares: int, block: int
) -> Generator[np.ndarray, None, None]:
    """The connected networks in one share, ``block`` at a time. It ends only if all arrived."""
    command = [find_geng(), "-c", str(n), f"{links[0]}:{links[-1]}", f"{share}/{shares}"]
    shown = "`" + " ".join(command) + "`"
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe)
    except OSError as error:
        raise WorkError(f"Cannot run {shown}: {error.strerror}. Reinstall nauty.") from None
    with process:
        assert process.stdout is not None and process.stderr is not None
        try:
            received = 0
            while lines := process.stdout.read(block * graph6.line_length(n)):
                networks = graph6.decode(n, lines)
                if networks is None:
                    raise WorkError(f"The output of {shown} is cut off or garbled. {_NOT_COMPLETE}")
                received += len(networks)
                yield networks
            said = process.stderr.read().decode(errors="replace")
            status = process.wait()
        finally:
            process.kill()
    if status:
        fate = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        raise WorkError(f"{shown} {fate}, saying {said.strip()[-200:]!r}. {_NOT_COMPLETE}")
    sent = re.search(r">Z (\d+) graphs generated", said)
    if sent is None or int(sent[1]) != received:
        claim = "gave no count" if sent is None else f"counted {int(sent[1]):,}"
        raise WorkError(f"{shown} {claim}, and {received:,} networks arrived. {_NOT_COMPLETE}")
