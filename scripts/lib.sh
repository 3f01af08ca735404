# shellcheck shell=bash
# Shared by the scripts. Sourcing it moves to the project's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
PATH="$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin:/usr/local/sbin:/usr/sbin:/sbin"

as_root() {
    if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@"
}

# Builds kcs with the given Cargo options, and sets $kcs to the binary.
build_kcs() {
    kcs=$(cargo build --locked --bin kcs --message-format=json-render-diagnostics "$@" |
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
use_scratch_database() {
    [[ -z ${KCS_DATABASE_URL:-} ]] || return 0
    scratch=$(mktemp -d)
    trap 'KCS_DATABASE_URL="" KCS_HOME=$scratch "$kcs" db stop >/dev/null; rm -rf "$scratch"' EXIT
    KCS_HOME=$scratch start_database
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
