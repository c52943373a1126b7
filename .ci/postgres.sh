# Source this to start a throwaway PostgreSQL on a free loopback port.
# It exports ROTORWATCH_TEST_POSTGRES and defines stop_postgres.

# PostgreSQL refuses to run as root.
_as_postgres() {
    if [ "$(id -u)" -eq 0 ]; then
        (cd / && runuser -u postgres -- "$@")
    else
        "$@"
    fi
}

stop_postgres() {
    [ -n "${_postgres_folder:-}" ] || return 0
    _as_postgres "$_postgres_bin/pg_ctl" stop --silent -D "$_postgres_folder/data" -m immediate || true
    rm -rf "$_postgres_folder"
    unset _postgres_folder ROTORWATCH_TEST_POSTGRES
}

_start_postgres() {
    # Debian keeps the server's programs off the PATH.
    _postgres_bin=$(dirname "$(command -v initdb || ls /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)")
    _postgres_folder=$(mktemp -d /tmp/rotorwatch-postgres.XXXXXX) || return
    _postgres_password=$(python3 -c 'import secrets; print(secrets.token_hex(12))') || return
    _postgres_port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])') || return
    echo "$_postgres_password" >"$_postgres_folder/password"
    if [ "$(id -u)" -eq 0 ]; then chown -R postgres "$_postgres_folder" || return; fi
    _as_postgres "$_postgres_bin/initdb" -D "$_postgres_folder/data" --no-sync --no-locale -E UTF8 \
        -U rotorwatch --auth=scram-sha-256 --pwfile="$_postgres_folder/password" >/dev/null || return
    _as_postgres "$_postgres_bin/pg_ctl" start --wait --silent -D "$_postgres_folder/data" \
        -l "$_postgres_folder/log" \
        -o "-h 127.0.0.1 -p $_postgres_port -k $_postgres_folder -c fsync=off" || return
    export ROTORWATCH_TEST_POSTGRES="postgresql+psycopg://rotorwatch:$_postgres_password@127.0.0.1:$_postgres_port/postgres"
}

_start_postgres || {
    echo "PostgreSQL did not start." >&2
    cat "${_postgres_folder:-}/log" >&2 || true
    stop_postgres
    false
}
