//! Gives the Windows executables their icon, their version and their stack.

/// The main thread's stack on Linux and macOS, which the limits on nesting were chosen for. Windows gives 1 or 2 MB.
const STACK_BYTES: usize = 8 << 20;

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=assets/icon/phasefit.ico");
    // A build script runs on the host, so `cfg!(windows)` would miss a cross-build.
    if std::env::var_os("CARGO_CFG_WINDOWS").is_none() {
        return Ok(());
    }
    let is_msvc = std::env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|name| name == "msvc");
    println!("cargo::rustc-link-arg-bins={}{STACK_BYTES}", if is_msvc { "/STACK:" } else { "-Wl,--stack," });
    winresource::WindowsResource::new()
        .set_icon("assets/icon/phasefit.ico")
        .set("ProductName", "Phasefit")
        .set("FileDescription", "Phasefit")
        .compile()
}
