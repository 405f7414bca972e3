//! The C header, made from the library's source.

use crate::tools::project;
use anyhow::{Result, anyhow, ensure};
use cbindgen::{Builder, Config};

pub fn run(check: bool) -> Result<()> {
    let library = project("crates/mkpolar-capi");
    let config =
        Config::from_file(library.join("cbindgen.toml")).map_err(|cause| anyhow!(cause))?;
    let (mut text, path) = (Vec::new(), library.join("include/mkpolar.h"));
    Builder::new()
        .with_config(config)
        .with_src(library.join("src/lib.rs"))
        .generate()?
        .write(&mut text);
    if check {
        ensure!(
            std::fs::read(&path)? == text,
            "{} is out of date; run cargo xtask header",
            path.display()
        );
        return Ok(());
    }
    Ok(std::fs::write(path, text)?)
}
