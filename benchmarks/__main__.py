"""`./run bench`."""

import os

# As in the service. It must be set before NumPy loads, and the plain script inherits it.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks.command import main

main()
