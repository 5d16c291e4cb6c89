# shellcheck shell=bash
# Shared by the scripts beside it. Sourcing it moves to the top of the checkout.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
PATH=$PATH:/usr/sbin:/sbin

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "This needs root, and there is no sudo. Run it as root: $*" >&2
        return 1
    fi
}

# Locks a folder until the calling subshell ends. Scripts run side by side, but apt and ninja each work alone.
wait_for_turn() {
    exec 9<"$1"
    flock 9
}

# Installs those of the named Debian packages that are missing.
need_packages() {
    local package missing=()
    for package in "$@"; do
        if [ "$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}" >&2
    (
        wait_for_turn scripts
        as_root apt-get update -qq >&2
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
    )
}

# Unpacks a package into build/PACKAGE, and installs only its shared libraries. Installing it would start its daemon.
need_unpacked() {
    local folder=build/$1 libraries
    if [ ! -d "$folder/DEBIAN" ]; then
        (
            wait_for_turn scripts
            echo "Unpacking $1 into $folder" >&2
            as_root apt-get update -qq >&2
            rm -rf "$folder" "$folder.part"
            mkdir -p "$folder.part"
            env -C "$folder.part" apt-get download -qq -o APT::Sandbox::User="$(id -un)" "$1" >&2
            dpkg-deb --raw-extract "$folder.part"/*.deb "$folder.part/files"
            mv "$folder.part/files" "$folder"
            rm -r "$folder.part"
        )
    fi
    mapfile -t libraries < <(sed -n 's/^Depends://p' "$folder/DEBIAN/control" | tr , '\n' | awk '$1 ~ /^lib/ && $1 !~ /^libjs-/ {print $1}')
    need_packages "${libraries[@]}"
}

need_build_packages() {
    need_packages g++ clang bpftool meson ninja-build pkgconf iproute2 \
        libdpdk-dev libsystemd-dev nettle-dev libbpf-dev libxdp-dev libspdlog-dev libfmt-dev libcli11-dev \
        libyaml-cpp-dev libsimdjson-dev nlohmann-json3-dev libpugixml-dev libutf8proc-dev \
        coinor-libcbc-dev coinor-libclp-dev coinor-libcgl-dev coinor-libosi-dev coinor-libcoinutils-dev \
        zlib1g-dev libbz2-dev liblapack-dev libblas-dev \
        libgtest-dev libgmock-dev libbenchmark-dev libpcap-dev
}

# compile FOLDER [MESON OPTION]... -- [TARGET]...
# Warnings are errors only if PCYCLE_WERROR is "true", since a newer compiler must not stop a user's build.
compile() (
    local folder=$1 options=("-Dwerror=${PCYCLE_WERROR:-false}")
    for (( ; ; )); do
        shift
        [ "$1" = -- ] && break
        options+=("$1")
    done
    shift
    mkdir -p "$folder"
    wait_for_turn "$folder"
    if [ ! -f "$folder/build.ninja" ]; then
        meson setup "$folder" "${options[@]}" >/dev/null || {
            tail -n 20 "$folder/meson-logs/meson-log.txt" >&2
            return 1
        }
    elif [ "$(cat "$folder/script-options" 2>/dev/null)" != "${options[*]}" ]; then
        # A build folder keeps the options that it was made with, until it is told otherwise.
        meson configure "$folder" "${options[@]}" >&2
    fi
    echo "${options[*]}" >"$folder/script-options"
    ninja -C "$folder" -j "$(nproc)" "$@" >&2
)

# build_commit COMMIT FOLDER TARGET
# Builds one target of an earlier commit of this project, in a folder of its own.
build_commit() {
    git cat-file -e "$1^{commit}" 2>/dev/null || skip "this checkout's history does not reach back to commit $1"
    if [ "$(cat "$2/commit" 2>/dev/null)" != "$1" ]; then
        rm -rf "$2"
        mkdir -p "$2"
        git archive "$1" | tar -x -C "$2"
        echo "$1" >"$2/commit"
    fi
    (cd "$2" && compile build -- "$3")
}

# Debian's own Python has the packages that the tests use; another on the PATH may not.
run_pytest() {
    local sudo=()
    if [ "$(id -u)" != 0 ] && command -v sudo >/dev/null; then
        sudo=(sudo "--preserve-env=PCYCLE_BUILD,PCYCLE_DEB,SOAK_MINUTES,SOAK_SEED,TSAN_OPTIONS")
    fi
    "${sudo[@]}" /usr/bin/python3 -B -m pytest -c tests/pytest.ini "$@"
}

# Ends a step of run_and_report that cannot run here, with the reason.
skip() {
    echo "Skipped: $1" >&2
    exit 77
}

# run_and_report COMMAND NAME...
# Calls the command with each name in turn, also after a failure, and ends with a line for each. Fails if any failed.
run_and_report() {
    local command=$1 name started status report=() failed=0
    shift
    for name in "$@"; do
        echo "== $name" >&2
        started=$SECONDS
        # As the condition of an "if", the command would carry on after its own errors.
        set +e
        (
            set -e
            "$command" "$name"
        )
        status=$?
        set -e
        case $status in
        0) status=passed ;;
        77) status=skipped ;;
        *) status=FAILED failed=1 ;;
        esac
        report+=("$name" "$status" $((SECONDS - started)))
    done
    printf '%-16s %-7s %5s s\n' "${report[@]}"
    return $failed
}
