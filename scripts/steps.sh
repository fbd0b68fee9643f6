# Sourced by `.ci/run` and `scripts/check-release`.

# Each build is made once, and no debugger reads it.
export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false

TIMES=
# step COMMAND...: runs it, and notes how long it took.
step() {
    local began=$SECONDS
    echo "== $*"
    "$@"
    TIMES+="$(printf '%5d s  %.100s' $((SECONDS - began)) "$*")"$'\n'
    echo "== took $((SECONDS - began)) s"
}

print_times() { printf '%s%5d s  in all\n' "$TIMES" "$SECONDS"; }

# Third parties' files and the acceptance scenarios lie beside the checkout, since they are not ours to ship.
REFERENCE="$(cd ../shared 2>/dev/null && pwd || true)"
