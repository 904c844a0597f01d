//! The two steps of `web/build` that the shell cannot take.
//!
//! - `bind MODULE FOLDER` does what `wasm-bindgen --target web` does. That tool must have the very version of its library, and
//!   this way the lock file sees to it.
//! - `pack FILE PACKED` writes gzip's format, some 4% smaller than `gzip -9` does.

use std::fs::File;
use std::num::NonZero;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    match &Vec::from_iter(std::env::args_os().skip(1))[..] {
        [step, module, folder] if step == "bind" => {
            let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
            bindgen.input_path(module).web(true)?.remove_name_section(true).remove_producers_section(true);
            Ok(bindgen.generate(folder)?)
        }
        [step, file, packed] if step == "pack" => {
            let (options, mut bytes) =
                (zopfli::Options { iteration_count: NonZero::<u64>::MIN, ..Default::default() }, Vec::new());
            zopfli::compress(options, zopfli::Format::Gzip, File::open(file)?, &mut bytes)?;
            Ok(std::fs::write(packed, bytes)?)
        }
        _ => Err("expected `bind MODULE FOLDER` or `pack FILE PACKED`".into()),
    }
}
