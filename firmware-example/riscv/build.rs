//! Passes the linker script.

fn main() {
    // The linker starts in the workspace's folder, where it would find the micro:bit's `memory.x`.
    println!("cargo::rustc-link-arg=-T{}/memory.x", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed=memory.x");
}
