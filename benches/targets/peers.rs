//! The npm packages that playout is compared with, installed under the build folder.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::process::output;

/// A command that runs one of the scripts in `benches/peers`.
pub fn script(name: &str) -> Result<Command> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    fs::create_dir_all(&folder)?;
    fs::copy(source.join(name), folder.join(name))?;
    let wanted = fs::read(source.join("package.json"))?;
    if fs::read(folder.join("installed.json")).ok().as_ref() != Some(&wanted) {
        fs::write(folder.join("package.json"), &wanted)?;
        let install = ["install", "--ignore-scripts", "--no-audit", "--no-fund"];
        output(Command::new("npm").args(install).current_dir(&folder))?;
        fs::write(folder.join("installed.json"), wanted)?;
    }
    let mut node = Command::new("node");
    node.arg(folder.join(name));
    Ok(node)
}
