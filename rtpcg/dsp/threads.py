"""The settings that keep BLAS and OpenMP to one thread. They are read once, when NumPy is first imported.

The matrices here are small. More threads gain nothing, and on a busy machine they spin while they wait for each other.
"""

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
