import subprocess
import sys

USES = """
import gc, sys
import numpy as np
import rtpcg
from numba.core.dispatcher import Dispatcher
from benchmarks.ecg.simulated import timed_pair

def loaded():
    kernels = (one for one in gc.get_objects() if issubclass(type(one), Dispatcher))
    return {*sys.modules, *(f"{one.__name__}{types}" for one in kernels for types in one.signatures)}

inputs = {rate: timed_pair(9, rate, 70, 80, 400) for rate in (500, 2000, 44_100)}
rtpcg.warm_up()
before = loaded()
for rate, columns, kind, options in [
    (44_100, 0, "f4", {}),
    (500, 0, "i2", {"notch": None}),
    (2000, [0, 0], "f8", {"same_heart": True, "band": (30, 300), "order": 3}),
    (2000, [0, 1], "f8", {"ecg_channel": 1}),
    (2000, [1], "f8", {"notch": 60}),
    (44_100, [0, 1], "f4", {"organ": "lung", "ecg_channel": 1}),
    (2000, 0, "f8", {"organ": "lung"}),
]:
    samples = (inputs[rate][:, columns] * (2**14 if kind == "i2" else 1)).astype(kind)
    pipeline = rtpcg.Pipeline(rate, np.size(columns), **options)
    for block in np.array_split(samples, 50):
        pipeline.process(block)
    pipeline.flush()
print(*sorted(loaded() - before), sep="\\n", end="")
"""


def test_after_the_warm_up_no_pipeline_compiles_or_imports_anything():
    assert subprocess.check_output([sys.executable, "-c", USES], text=True) == ""
