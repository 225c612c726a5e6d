import sys
from pathlib import Path

# Spawned workers inherit this path, and so find the tasks.
sys.path.insert(0, str(Path(__file__).parent))
