//! Builds the table of shipped rule files from the folder `rules`, so that a new system adds no line to the kernel.

use std::{env, error::Error, fmt::Write as _, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=rules");
    let mut code = String::new();
    for (constant, folder) in [("CURRENT", "rules"), ("RETIRED", "rules/retired"), ("COMMON", "rules/common")] {
        let mut stems = Vec::new();
        if Path::new(folder).is_dir() {
            for entry in fs::read_dir(folder)? {
                stems.extend(entry?.file_name().to_string_lossy().strip_suffix(".rules").map(str::to_owned));
            }
        }
        stems.sort();
        writeln!(code, "static {constant}: &[(&str, &str)] = &[")?;
        for stem in stems {
            let path = format!("/{folder}/{stem}.rules");
            writeln!(code, "    ({stem:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),")?;
        }
        writeln!(code, "];")?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("shipped.rs"), code)?)
}
