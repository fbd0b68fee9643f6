# Sourced by the scripts of this folder, which may be run from any directory.

CLIENT="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"
source "$CLIENT/../../scripts/tools.sh"
need_java >&2

# Inline concatenation saves a JVM that has just started from generating code for each `+`.
JAVAC=(javac -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC --release 17 -encoding UTF-8 -g -Xlint:all -Werror
    -XDstringConcat=inline)

# Sets COMPILED to a folder with `lib` (the gate's jar and Jackson's) and `programs`, and compiles those if need be.
# The folder is named for its inputs and appears whole, so any number of these scripts may run at once.
compile() {
    local sources=("$CLIENT"/src/main/java/{module-info.java,haltline/gate/*.java}) staging
    COMPILED="$CLIENT/out/$(cat "${sources[@]}" "$CLIENT"/{programs/*,compile.sh,pom.xml} "$JACKSON_JAR" | cksum | tr ' ' -)"
    [ -d "$COMPILED" ] && return
    echo "Compiling the Java gate" >&2
    mkdir -p "$CLIENT/out"
    staging="$(mktemp -d "$CLIENT/out/staging.XXXXXX")"
    (
        trap 'rm -rf "$staging"' EXIT
        mkdir -p "$staging/${COMPILED##*/}"/{lib,classes/META-INF}
        cd "$staging/${COMPILED##*/}"
        # Debian's jar has no module descriptor, so its file's name must give the module name that Jackson's own has.
        cp "$JACKSON_JAR" lib/com.fasterxml.jackson.core.jar
        "${JAVAC[@]}" -Xdoclint:all/protected --module-path lib --module-version "$(version)" -d classes "${sources[@]}"
        cp "$CLIENT"/LICENSE-* classes/META-INF
        jar --create --file lib/haltline-gate.jar -C classes .
        "${JAVAC[@]}" -cp 'lib/*' -d programs "$CLIENT"/programs/*.java
        mv "$PWD" "$CLIENT/out" 2>/dev/null || [ -d "$COMPILED" ]
    ) >&2
}

version() { sed -n 's|^  <version>\(.*\)</version>|\1|p' "$CLIENT/pom.xml"; }

# run_program [JVM_FLAG...] CLASS [ARGUMENT...]
run_program() {
    compile
    exec java -cp "$COMPILED/programs:$COMPILED/lib/*" "$@"
}
