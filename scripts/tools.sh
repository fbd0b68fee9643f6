# Sourced by the other scripts. Installs the programs that tests need, if they are missing.
# As root, or with sudo, they come from the system's packages. Otherwise they go in a private folder.

# Postgres runs as `nobody` under root, so this folder must not lie in a private home.
TOOLS="${HALTLINE_TOOLS:-${TMPDIR:-/tmp}/haltline-tools-$(id -u)}"
mkdir -p "$TOOLS"
[ -O "$TOOLS" ] || { echo "$TOOLS belongs to another user: set HALTLINE_TOOLS" >&2; exit 1; }

BUILT="${CARGO_TARGET_DIR:-target}/debug"
[[ "$BUILT" = /* ]] || BUILT="$PWD/$BUILT"

# Builds the binary and the examples as the tests do. A plain `cargo build` leaves out the features that the tests'
# dependencies add, and so would compile most of the tree again.
build() { cargo build --locked --lib --bins --examples; }

has() { command -v "$1" >/dev/null; }

use_private_tools() {
    local folder
    for folder in "$TOOLS"/*/bin "$TOOLS"/debs/usr/lib/postgresql/*/bin "$TOOLS"/debs/usr/{bin,sbin,lib/chromium}; do
        if [ -d "$folder" ] && [[ ":$PATH:" != *":$folder:"* ]]; then PATH="$PATH:$folder"; fi
    done
    for folder in "$TOOLS"/debs/{usr/,}lib/*-linux-gnu{,/pulseaudio}; do
        if [ -d "$folder" ]; then export LD_LIBRARY_PATH="$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"; fi
    done
}

# unpack_packages DEBIAN_NAME...: into the private folder, so that no service is set up or started.
unpack_packages() {
    local apt=(-qq -o "Dir::State::Lists=$TOOLS/apt/lists" -o "Dir::Cache=$TOOLS/apt" -o Debug::NoLocking=1) package
    mkdir -p "$TOOLS"/apt/{lists,archives}/partial
    apt-get "${apt[@]}" update
    apt-get "${apt[@]}" install -y --download-only --no-install-recommends "$@"
    for package in "$TOOLS"/apt/archives/*.deb; do dpkg-deb -x "$package" "$TOOLS/debs"; done
    use_private_tools
}

# install_package DEBIAN_NAME HOMEBREW_NAME
install_package() {
    echo "Installing $1" >&2
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo -n)
    if has apt-get && "${sudo[@]}" true 2>/dev/null; then
        "${sudo[@]}" apt-get update -qq
        "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$1" >/dev/null
    elif has apt-get; then
        unpack_packages "$1"
    elif has brew; then
        brew install "$2"
    else
        echo "Install $1 with your package manager, put it on PATH, and run this again." >&2
        exit 1
    fi
    use_private_tools
}

need_postgres() {
    has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || install_package postgresql postgresql
}

need_faketime() {
    if [ "$(uname)" = Linux ] && ! compgen -G '/usr/lib/*/faketime' >/dev/null &&
        ! compgen -G "$TOOLS/debs/usr/lib/*/faketime" >/dev/null; then
        install_package libfaketime libfaketime
    fi
}

# debian_jar NAME: prints the path of a Debian package's jar, whether that was installed or unpacked.
debian_jar() {
    local folder
    for folder in /usr/share/java "$TOOLS/debs/usr/share/java"; do
        if [ -f "$folder/$1.jar" ]; then echo "$folder/$1.jar"; return; fi
    done
    return 1
}

# A JDK, and Jackson's core. Sets JACKSON_JAR, unless it names a jar of your own.
need_java() {
    # Debian's JDK links into /etc, so it does not run once it is unpacked elsewhere. conda-forge's does.
    if ! has javac && has micromamba; then
        micromamba create -q -y -p "$TOOLS/openjdk" -c conda-forge openjdk=17 >/dev/null
        use_private_tools
    fi
    has javac || install_package default-jdk-headless openjdk
    has javac || { echo "Install a JDK of version 17 or later, put it on PATH, and run this again." >&2; exit 1; }
    if [ -z "${JACKSON_JAR:-}" ]; then
        has apt-get || { echo "Set JACKSON_JAR to the full path of a jackson-core jar, and run this again." >&2; exit 1; }
        debian_jar jackson-core >/dev/null || install_package libjackson2-core-java jackson
        JACKSON_JAR="$(debian_jar jackson-core)"
    fi
}

# need_conda_program NAME: a program that Debian does not package.
need_conda_program() {
    has "$1" && return
    has micromamba || { echo "Install $1, or micromamba to fetch it, and run this again." >&2; exit 1; }
    micromamba create -q -y -p "$TOOLS/$1" -c conda-forge "$1" >/dev/null
    use_private_tools
}

# need_python_packages REQUIREMENT...: installs into $TOOLS/python, whose bin folder is on PATH.
need_python_packages() {
    if [ ! -x "$TOOLS/python/bin/pip" ]; then
        python3 -m venv "$TOOLS/python" 2>/dev/null || { install_package python3-venv python && python3 -m venv "$TOOLS/python"; }
    fi
    "$TOOLS/python/bin/pip" install -q --disable-pip-version-check "$@"
    use_private_tools
}

use_private_tools
