//! Names the shared library, and keeps it loaded.

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        // Raise the number here and in `build.sh` when a function or a struct's layout changes.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,libhaltline.so.0");
        // A gate's thread ends just after the gate is freed, so `dlclose` must not unmap its code.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
