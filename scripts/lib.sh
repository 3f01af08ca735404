# shellcheck shell=bash
# Shared by the scripts. Sourcing it moves to the project's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
PATH="$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin:/usr/local/sbin:/usr/sbin:/sbin"

as_root() {
    if [[ $EUID -eq 0 ]]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "There is no sudo, so run this as root:$(printf " '%s'" "$@")" >&2
        return 1
    fi
}

apt_install() {
    as_root sh -c "apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $*"
}

# Builds kcs and the given Cargo targets, and sets $kcs to the binary. With an example among them,
# the dependencies have the features that the tests need, and so one build serves every script.
# shellcheck disable=SC2120
build_kcs() {
    kcs=$(cargo build --locked --bin kcs --examples --message-format=json-render-diagnostics "$@" |
        sed -n 's/.*"executable":"\([^"]*\/kcs\)".*/\1/p')
}

install_postgresql() {
    echo "Installing PostgreSQL" >&2
    if command -v apt-get >/dev/null; then
        apt_install postgresql
    elif command -v dnf >/dev/null; then
        as_root dnf install -y postgresql-server
    elif command -v brew >/dev/null; then
        brew install postgresql@17
    else
        return 1
    fi
}

# Starts the private cluster unless KCS_DATABASE_URL is set, and installs PostgreSQL if it must.
start_database() {
    local complaint
    complaint=$("$kcs" db url 2>&1 >/dev/null) && return
    if [[ $complaint == *"were not found"* ]] && install_postgresql; then
        "$kcs" db url >/dev/null
    else
        echo "$complaint" >&2
        return 1
    fi
}

# Sets KCS_DATABASE_URL, unless it is set, to a new cluster that goes when the script ends.
# With $as_shipped set, it keeps the settings of a private cluster.
use_scratch_database() {
    [[ -z ${KCS_DATABASE_URL:-} ]] || return 0
    scratch=$(mktemp -d)
    trap 'KCS_DATABASE_URL="" KCS_HOME=$scratch "$kcs" db stop >/dev/null; rm -rf "$scratch"' EXIT
    KCS_HOME=$scratch start_database
    if [[ -z ${as_shipped:-} ]]; then
        # Nothing here outlives a crash: the tests of durability make clusters of their own.
        printf '%s\n' 'fsync = off' 'full_page_writes = off' 'max_connections = 400' \
            'autovacuum_naptime = 1min' 'shared_buffers = 512MB' 'max_wal_size = 2GB' \
            >>"$scratch/postgres/data/postgresql.conf"
        KCS_HOME=$scratch "$kcs" db stop >/dev/null
    fi
    KCS_DATABASE_URL=$(KCS_HOME=$scratch "$kcs" db url)
    export KCS_DATABASE_URL
}

# Puts a Python environment with the given requirements first on PATH.
use_python() {
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    python3 -m venv target/venv
    PATH=$PWD/target/venv/bin:$PATH
    pip install --quiet --disable-pip-version-check --requirement "$1"
}
