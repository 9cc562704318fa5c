# shellcheck shell=bash
# Finds the cross tools that `setup` installed. The other scripts source this.

firmware=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/mlsd
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:$cache/qemu/usr/bin

fail() {
    echo "error: $1" >&2
    exit "${2:-1}"
}

apt_install() {
    command -v apt-get >/dev/null || fail "install these with your package manager: $*"
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    [ -n "${updated:-}" ] || "${as_root[@]}" apt-get update -qq
    updated=yes
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-remove --no-install-recommends "$@"
}

has_target() {
    [ -d "$(rustc --print sysroot)/lib/rustlib/$1/lib" ]
}

has_debian_rust() {
    [ -x /usr/bin/cargo ] && [ -x /usr/bin/cargo-clippy ] &&
        [ -d "$(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust/library" ]
}

# cross COMMAND TARGET [ARGUMENT...]: a cargo command for a microcontroller, in release mode.
cross() (
    cd "$firmware" || exit
    local command=$1 target=$2 host
    shift 2
    if has_target "$target"; then
        exec cargo "$command" --release --locked --target-dir target --target "$target" "$@"
    fi
    has_debian_rust || fail "no Rust for $target: run firmware-example/setup"
    # Debian's Rust can build `core` for any target, but has no linker of its own.
    host=$(rustc --print sysroot)/lib/rustlib/$(rustc --print host-tuple)
    PATH=/usr/bin:$PATH:$host/bin RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 exec /usr/bin/cargo \
        --config "target.$target.linker='$host/bin/rust-lld'" \
        "$command" --release --locked --target-dir target --target "$target" -Zbuild-std=core "$@"
)

# qemu ARCHITECTURE [ARGUMENT...]: an emulator whose semihosting goes to standard output. It is
# stopped after QEMU_SECONDS, since a firmware that hangs would never stop it.
qemu() {
    local emulator=qemu-system-$1
    shift
    timeout --foreground "${QEMU_SECONDS:-300}" "$emulator" -display none -nodefaults \
        -semihosting-config enable=on,target=native "$@" </dev/null
}
