//! Gives the Windows program its icon and manifest.

fn main() {
    println!("cargo::rerun-if-changed=../assets/inkband.ico");
    println!("cargo::rerun-if-changed=../assets/inkband.manifest");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "windows") {
        let mut resources = winresource::WindowsResource::new();
        resources.set_icon("../assets/inkband.ico").set_manifest(include_str!("../assets/inkband.manifest"));
        resources.set("ProductName", "Inkband").set("FileDescription", "Inkband");
        // The program works without them, so a missing resource compiler must not stop an install.
        if let Err(error) = resources.compile() {
            println!("cargo::warning=the program gets no icon: {error}");
        }
    }
}
