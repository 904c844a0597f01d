//! `airhop-bind MODULE FOLDER` does what `wasm-bindgen --target web` does. That tool must have the very version of its
//! library, and this way the lock file sees to it.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths = Vec::from_iter(std::env::args_os().skip(1));
    let [module, folder] = &paths[..] else { return Err("give the module, and a folder to write to".into()) };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    Ok(bindgen
        .input_path(module)
        .web(true)?
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)?)
}
