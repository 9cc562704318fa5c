//! Passes the linker script, with the example's memory map.

fn main() {
    println!("cargo::rustc-link-search={}/../../../firmware-example", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=--nmagic");
    println!("cargo::rustc-link-arg=-Tlink.x");
}
