//! Passes the linker script, which finds the workspace's `memory.x`.

fn main() {
    println!("cargo::rustc-link-arg=--nmagic");
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg-bin=bare=-Tdefmt.x");
}
