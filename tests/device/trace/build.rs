//! Passes the linker script, with the memory map of the target's architecture.

fn main() {
    let architecture = std::env::var("CARGO_CFG_TARGET_ARCH").unwrap();
    let folder = format!("{}/{architecture}", env!("CARGO_MANIFEST_DIR"));
    match architecture.as_str() {
        "arm" => println!("cargo::rustc-link-search={folder}"),
        _ => println!("cargo::rustc-link-arg=-T{folder}/memory.x"),
    }
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed={folder}/memory.x");
}
