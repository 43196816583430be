import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy loads: the tests run in parallel
