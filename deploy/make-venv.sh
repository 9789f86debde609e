#!/bin/sh
# Usage: make-venv.sh FOLDER PYTHON...
# Makes a virtual environment with the first interpreter that this project can run on.
set -eu
folder=$1
shift

# The bounds are those of requires-python in pyproject.toml.
is_usable='import sys, ensurepip; sys.exit(not (3, 11) <= sys.version_info < (3, 14))'
for python in "$@"; do
    if "$python" -c "$is_usable" 2>/dev/null; then
        exec "$python" -m venv "$folder"
    fi
done

cat >&2 <<END
Error: this needs Python 3.11, 3.12 or 3.13 with its venv module. Tried: $*.
Python 3.14 will not do, because dbt cannot be imported there.
Install one (on Debian and Ubuntu also python3-venv), or name it: make PYTHON=/path/to/python3.13
END
exit 1
