#!/bin/sh
# Writes .env for docker-compose.yml, with a new random value for each secret, and makes the home.
# Run it in the folder that holds docker-compose.yml.
set -eu

if [ -e .env ]; then
    echo "Error: .env exists, and the database knows its passwords. Edit it instead." >&2
    exit 1
fi

# The containers run as whoever owns the home, but never as root.
if [ ! -d data ]; then
    mkdir data
    [ "$(id -u)" != 0 ] || chown 50000 data
fi
owner=$(stat -L -c %u data 2>/dev/null || stat -L -f %u data) # GNU, else BSD
if [ "$owner" = 0 ]; then
    echo "Error: ./data belongs to root. Run \`chown -R 50000 data\`, then this again." >&2
    exit 1
fi

umask 077
while IFS= read -r line; do
    case $line in
    AIRFLOW_FERNET_KEY=) value=$(head -c 32 /dev/urandom | base64 | tr '+/' '-_') ;;
    *_PASSWORD= | *_SECRET=) value=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n') ;;
    HOME_OWNER_UID=) value=$owner ;;
    *) value= ;;
    esac
    printf '%s\n' "$line$value"
done <"$(dirname "$0")/../.env.example" >.env

echo "Wrote .env. After \`docker compose up --build --wait\`, log in at http://127.0.0.1:8080"
echo "as admin, with the AIRFLOW_ADMIN_PASSWORD in .env."
