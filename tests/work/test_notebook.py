"""Interrupts in a real Jupyter kernel, which lives on and keeps the last traceback."""

import os
import tempfile

import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

PATIENCE = 300
SET_UP = """
import threading, time, tracemalloc
import tqdm, votertime as vt
from votertime._util import clock
from votertime.work.bar import TextBar

def ask_for_interrupt():
    print("interrupt me", flush=True)

def hold_at_half(bar, stage, fraction, draw=TextBar.__call__):
    global held
    if fraction >= 0.5:
        held = tracemalloc.get_traced_memory()[0]
        time.sleep(0.6)  # A bar shows after half a second.
        draw(bar, stage, fraction)
        ask_for_interrupt()
        while True:
            time.sleep(0.01)
"""


@pytest.fixture(scope="module")
def cell():
    """Runs code, interrupts it on request, and gives its error's name, its stdout and stderr."""
    # The path of a socket must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory() as folder:
        sockets = {"transport": "ipc", "ip": f"{folder}/k"} if os.name == "posix" else {}
        manager = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # Leaves only this Python.
            connection_file=f"{folder}/kernel.json",
            **sockets,
        )
        manager.start_kernel(env=os.environ | {"IPYTHONDIR": folder})
        client = manager.client()

        def run(code):
            streams = {"stdout": "", "stderr": ""}

            def hear(message):
                if message["msg_type"] == "stream":
                    streams[message["content"]["name"]] += message["content"]["text"]
                    if "interrupt me" in message["content"]["text"]:
                        manager.interrupt_kernel()

            reply = client.execute_interactive(
                code, output_hook=hear, timeout=PATIENCE, stop_on_error=False
            )
            return reply["content"].get("ename"), *streams.values()

        try:
            client.start_channels()
            client.wait_for_ready(PATIENCE)
            assert run(SET_UP)[0] is None
            yield run
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    "call",
    [
        'vt.fixation(vt.family("ba:16"), fitness=1.1, method="exact", workers=2, progress=True)',
        'vt.meeting_times(vt.family("ba:500"), workers=1, progress=True)',
    ],
    ids=["fixation", "meeting_times"],
)
def test_an_interrupted_solve_clears_its_bar_and_frees_its_arrays(cell, call):
    assert cell(f"TextBar.__call__ = lambda *_: None\n{call};")[0] is None  # Loads the kernels.
    error, _, bar = cell(f"TextBar.__call__ = hold_at_half\ntracemalloc.start()\n{call}")
    assert error == "KeyboardInterrupt"
    *_, drawn, wiped, _ = bar.split("\r")
    assert "%|" in drawn and wiped.isspace()
    # Showing the traceback allocates too, so only NumPy's memory counts.
    _, left, _ = cell("""
import numpy
arrays = tracemalloc.DomainFilter(True, numpy.lib.tracemalloc_domain)
kept = sum(one.size for one in tracemalloc.take_snapshot().filter_traces([arrays]).traces)
tracemalloc.stop()
print(len(tqdm.tqdm._instances), kept / held)
""")
    open_bars, share_kept = map(float, left.split())
    assert open_bars == 0 and share_kept < 0.05


def test_an_interrupt_in_the_wait_for_the_compiler_leaves_the_clock_running(cell):
    error, _, _ = cell("""
import numba, votertime._numba.compiled
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
taken, waiting, done = threading.Event(), threading.Event(), threading.Event()

class Waiting(event.Listener):
    def on_start(self, _): waiting.set()
    def on_end(self, _): pass

def compile():
    with global_compiler_lock:
        taken.set(); waiting.wait(); ask_for_interrupt(); done.wait()

compiler = threading.Thread(target=compile, daemon=True)
compiler.start(); taken.wait()
with event.install_listener("numba:compiler_lock", Waiting()):
    numba.njit(lambda: 1)()
""")
    assert error == "KeyboardInterrupt"
    code = "done.set(); compiler.join(); t = clock.now(); time.sleep(0.05); print(clock.now() > t)"
    assert cell(code)[1] == "True\n"
