"""Parses every report of an inbox and keeps nothing. Usage: FOLDER"""

import json
import sys
from pathlib import Path

for path in Path(sys.argv[1]).rglob("*.json"):
    with path.open() as file:
        json.load(file)
