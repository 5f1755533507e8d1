# Rust for a Cortex-M4 and for WebAssembly. Scripts source this in the root folder, and its builds go to target/cross.

bare_metal=thumbv7em-none-eabihf
web=wasm32-unknown-unknown
release=1.96.0
toolchain=$PWD/target/cross-rust

has_rustup_target() { grep -qx "$1" <(rustup target list --installed 2> /dev/null); }

# Runs a program with a Rust for a target: rustup's if that is installed, and otherwise conda-forge's.
with_rust_for() (
    # Another compiler in the usual build folder would make the two rebuild each other's work.
    export CARGO_TARGET_DIR=$PWD/target/cross
    if ! has_rustup_target "$1"; then
        install_toolchain
        export PATH=$toolchain/bin:$PATH CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=gcc
    fi
    "${@:2}"
)

# Runs a command of cargo for a target.
cargo_for() {
    local target=$1 command=$2
    shift 2
    # conda-forge has no bare-metal `core`, but has its source.
    if [ "$target" = $bare_metal ] && ! has_rustup_target "$target"; then
        with_rust_for "$target" env RUSTC_BOOTSTRAP=1 cargo "$command" --target "$target" -Zbuild-std=core,alloc "$@"
    else
        with_rust_for "$target" cargo "$command" --target "$target" "$@"
    fi
}

install_toolchain() {
    [ ! -x "$toolchain/bin/cargo" ] || return 0
    if ! command -v micromamba > /dev/null; then
        echo "error: there is no Rust for $bare_metal and $web" >&2
        echo "help: run \`rustup target add $bare_metal $web\` and \`rustup component add rust-src\`, or install micromamba" >&2
        exit 1
    fi
    micromamba create --yes --quiet --prefix "$toolchain" --override-channels --channel conda-forge \
        rust=$release rust-std-$web=$release rust-src=$release
}
