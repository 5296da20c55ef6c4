"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
# Audio as a device or a caller gives it: floats in [-1, 1], or integers at their full scale.
Samples = NDArray[Any]
