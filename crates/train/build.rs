//! Links libtorch so that the program finds it by itself, and keeps its CUDA part.

#[path = "src/link.rs"]
mod link;

fn main() {
    println!("cargo::rerun-if-env-changed=LIBTORCH");
    let Some(libtorch) = std::env::var_os("LIBTORCH") else { return };
    let system = std::env::var("CARGO_CFG_TARGET_OS").unwrap_or_default();
    let lib = std::path::Path::new(&libtorch).join("lib");
    // An archive's trainer finds libtorch beside itself.
    println!("cargo::rerun-if-env-changed=PLYSCOPE_PACKAGE");
    let lib = if std::env::var_os("PLYSCOPE_PACKAGE").is_some() { "$ORIGIN/libtorch/lib".into() } else { lib };
    for argument in link::arguments(&lib, &system) {
        println!("cargo::rustc-link-arg={argument}");
    }
    println!("cargo::rustc-env=PLYSCOPE_TORCH_HAS_CUDA={}", link::has_cuda(&lib));
}
