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

# build_library DEFAULT_PROFILE: builds both libraries in the folder OUT, and holds a lock on it.
build_library() {
    local profile="${HALTLINE_C_PROFILE:-$1}" selection=(-p haltline-c)
    case "$profile" in
    release) selection+=(--release) ;;
    debug)
        # Where the tests have been built, their choice of features leaves only this crate to compile.
        [ ! -e "$TARGET/debug/examples/order_check" ] || selection=(--workspace --lib --examples)
        ;;
    *) echo "HALTLINE_C_PROFILE is $profile, and must be debug or release" >&2; exit 1 ;;
    esac
    OUT="$TARGET/$profile/c"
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

# run_program DEFAULT_PROFILE SOURCE ARGUMENT...: links one file with the static library if need be, and becomes it.
run_program() {
    build_library "$1"
    local source="$CLIENT/$2" compiler=("${CXX:-c++}" -std=c++17) program
    [[ "$source" = *.cpp ]] || compiler=("${CC:-cc}" -std=c11)
    program="$OUT/$(basename "${source%.*}")"
    if [ ! -e "$program" ] ||
        [ -n "$(find "$source" "$CLIENT"/include "$CLIENT"/tests/*.h "$OUT/libhaltline.a" -newer "$program")" ]; then
        "${compiler[@]}" -O2 "${WARNINGS[@]}" -I "$CLIENT/include" -o "$program.new" "$source" \
            "$OUT/libhaltline.a" $SYSTEM_LIBRARIES >&2
        mv "$program.new" "$program"
    fi
    exec "$program" "${@:3}" 9>&-
}
