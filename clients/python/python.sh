# Sourced by `ask` and `conformance-driver`, which run a program against the package in this checkout.

# run_python PROGRAM ARGUMENT...: the program's path is from the repository's root.
run_python() {
    local root
    root="$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)"
    source "$root/scripts/tools.sh"
    # pip takes a second to find that it has nothing to do, and a suite starts a driver for each case.
    if ! compgen -G "$TOOLS/python/lib/*/site-packages/grpcio-*" >/dev/null ||
        ! compgen -G "$TOOLS/python/lib/*/site-packages/protobuf-*" >/dev/null; then
        need_python_packages grpcio protobuf >&2 </dev/null
    fi
    export PYTHONPATH="$root/clients/python/src" PYTHONDONTWRITEBYTECODE=1 GRPC_VERBOSITY="${GRPC_VERBOSITY:-error}"
    exec "$TOOLS/python/bin/python" "$root/$1" "${@:2}"
}
