//! Gives the Windows executables their icon and version.

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=assets/icon/phasefit.ico");
    #[cfg(windows)]
    winresource::WindowsResource::new()
        .set_icon("assets/icon/phasefit.ico")
        .set("ProductName", "Phasefit")
        .set("FileDescription", "Phasefit")
        .compile()?;
    Ok(())
}
