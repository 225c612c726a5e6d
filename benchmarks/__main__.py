"""``python -m benchmarks``."""

import os

if __name__ == "__main__":
    # Set before NumPy loads. The peers' processes inherit it.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"

    from benchmarks.command import main

    main()
