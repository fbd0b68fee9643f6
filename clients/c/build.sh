# Sourced by the scripts in this folder. HALTLINE_C_PROFILE, `debug` or `release`, overrides a script's own choice.

CLIENT="$(cd -P "$(dirname "${BASH_SOURCE[0]}")" && pwd)"
CHECKOUT="${CLIENT%/clients/c}"
TARGET="${CARGO_TARGET_DIR:-target}"
[[ "$TARGET" = /* ]] || TARGET="$CHECKOUT/$TARGET"
VERSION="$(sed -n 's/^version = "\(.*\)"/\1/p' "$CHECKOUT/Cargo.toml")"
# `build.rs` gives the library this name.
SONAME=libhaltline.so.0
SYSTEM_LIBRARIES='-lpthread -ldl -lm'
WARNINGS=(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)

[ "$(uname)" = Linux ] || { echo "The C library's scripts need Linux." >&2; exit 1; }

# choose_profile DEFAULT: sets PROFILE, and OUT, which is the folder of this profile's products.
choose_profile() {
    PROFILE="${HALTLINE_C_PROFILE:-$1}"
    [[ "$PROFILE" =~ ^(debug|release)$ ]] || { echo "HALTLINE_C_PROFILE must be debug or release" >&2; exit 1; }
    OUT="$TARGET/$PROFILE/c"
}

# Builds both libraries in OUT, and holds a lock on it.
build_library() {
    local selection=(-p haltline-c)
    if [ "$PROFILE" = release ]; then
        selection+=(--release)
    elif [ -e "$TARGET/debug/examples/order_check" ]; then
        # The tests have been built, so their choice of features leaves only this crate to compile.
        selection=(--workspace --lib --examples)
    fi
    mkdir -p "$OUT"
    exec 9>"$OUT/lock"
    flock 9
    # A compiler's cache may start a daemon, which must not inherit the lock.
    (cd "$CHECKOUT" && cargo build --locked "${selection[@]}") >&2 9>&-
    if [ "$OUT/../libhaltline_c.a" -nt "$OUT/libhaltline.a" ] || [ "$CLIENT/build.sh" -nt "$OUT/libhaltline.a" ]; then
        strip --strip-debug -o "$OUT/$SONAME" "$OUT/../libhaltline_c.so"
        seal_archive "$OUT/../libhaltline_c.a" "$OUT/libhaltline.a"
    fi
}

# seal_archive FROM TO: keeps only the code that the header's functions reach, and makes every other symbol local.
# Rust's runtime and the TLS library then cannot clash with a program's own.
seal_archive() {
    local exported object="$OUT/haltline.o"
    mapfile -t exported < <(nm -D --defined-only --format=posix "$OUT/$SONAME" | grep -o '^haltline_[a-z_]*')
    ld -r --gc-sections --force-group-allocation --strip-debug "${exported[@]/#/--undefined=}" -o "$object" "$1"
    objcopy "${exported[@]/#/--keep-global-symbol=}" --remove-section=.llvmbc --remove-section=.llvmcmd "$object"
    ar rcs "$2.new" "$object"
    mv "$2.new" "$2"
    rm "$object"
}

# is_current PROGRAM: whether it is newer than this folder, and than each source that cargo listed for the library.
# The conformance suite starts dozens of drivers at once, and cargo would make them wait in turn.
is_current() {
    local sources
    [ -e "$1" ] && read -r -a sources <"$OUT/../libhaltline_c.d" &&
        [ -z "$(find "$CLIENT" "$CHECKOUT"/Cargo.{toml,lock} "${sources[@]:1}" -newer "$1" -print -quit 2>&1)" ]
}

# run_program DEFAULT_PROFILE SOURCE ARGUMENT...: links one file with the static library if need be, and becomes it.
run_program() {
    choose_profile "$1"
    local source="$CLIENT/$2" compiler=("${CXX:-c++}" -std=c++17) program
    [[ "$source" = *.cpp ]] || compiler=("${CC:-cc}" -std=c11)
    program="$OUT/$(basename "${source%.*}")"
    is_current "$program" || build_library
    # Another process may have linked it while this one waited for the lock.
    if ! is_current "$program"; then
        "${compiler[@]}" -O2 "${WARNINGS[@]}" -I "$CLIENT/include" -o "$program.new" "$source" \
            "$OUT/libhaltline.a" $SYSTEM_LIBRARIES >&2
        mv "$program.new" "$program"
    fi
    exec "$program" "${@:3}" 9>&-
}
