# Sourced by the check scripts.

# start_drill BINARY [FLAG...]: serves a fresh drill until the script ends. Sets HTTP, GRPC and SCRATCH.
start_drill() {
    SCRATCH="$(mktemp -d)"
    (cd "$SCRATCH" && exec "$1" serve --clock manual --database "sqlite://$SCRATCH/drill.db" \
        --http 127.0.0.1:0 --grpc 127.0.0.1:0 "${@:2}" 2>"$SCRATCH/log") &
    trap "kill $!; wait $!; rm -rf '$SCRATCH'" EXIT
    for _ in $(seq 300); do
        grep -qs '"serving"' "$SCRATCH/log" && break
        sleep 0.1
    done
    HTTP="http://$(sed -n 's/.*"http":"\([^"]*\)".*/\1/p' "$SCRATCH/log")"
    GRPC="$(sed -n 's/.*"grpc":"\([^"]*\)".*/\1/p' "$SCRATCH/log")"
    [ -n "$GRPC" ] || { cat "$SCRATCH/log" >&2; exit 1; }
}

# expect TEXT COMMAND...: fails unless the command prints the text.
expect() {
    local output
    output="$("${@:2}")"
    grep -qF -- "$1" <<<"$output" || { echo "expected $1 from ${*:2}, got: $output" >&2; exit 1; }
}
