# Sourced by the scripts that guard the releases.

# The commit of each release, oldest first. The first seven characters name its folder in tests/stored.
RELEASES=(cfc2f67c567eef407f61fb6ad1b9662f337d9761 8c610c89077056252ee03eae7d9d83f69ebf0c22)

TARGET="$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)"
export PYTHONDONTWRITEBYTECODE=1

# unpack COMMIT: makes a package of tests/release/gate.rs that depends on that commit's source.
# Sets RELEASE to its folder. As a dependency, the release is never mistaken for today's build in $TARGET.
unpack() {
    local name="gates-${1:0:7}"
    RELEASE="$TARGET/releases/${1:0:7}"
    if [ ! -d "$RELEASE/source" ]; then
        mkdir -p "$RELEASE/partial"
        git archive "$1" | tar -x -C "$RELEASE/partial"
        mv "$RELEASE/partial" "$RELEASE/source"
    fi
    cp -p tests/release/gate.rs "$RELEASE/"
    cp "$RELEASE/source/Cargo.lock" "$RELEASE/"
    # The profile is ours, so that the dependencies that we have built already are used again.
    cat >"$RELEASE/Cargo.toml" <<TOML
[package]
name = "$name"
edition = "2024"

[[bin]]
name = "$name"
path = "gate.rs"

[dependencies]
haltline = { path = "source", default-features = false, features = ["gate"] }
serde_json = "1"

[workspace]
exclude = ["source"]

[profile.dev]
debug = "line-tables-only"

[profile.dev.package."*"]
debug = false
TOML
}
