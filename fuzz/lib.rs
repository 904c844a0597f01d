//! What the fuzz targets share.

use std::path::PathBuf;

use airhop::Inputs;
use airhop::wireless::Engine;

/// Loads the bytes as the file that `name_it` says they are. A refusal must be fit to show, and the rest must run.
pub fn load(bytes: &[u8], name_it: impl FnOnce(&mut Inputs, Option<PathBuf>)) {
    let (path, mut inputs) =
        (std::env::temp_dir().join(format!("airhop-fuzz-{}", std::process::id())), Inputs::default());
    std::fs::write(&path, bytes).expect("the temporary folder takes a file");
    name_it(&mut inputs, Some(path));
    match inputs.load() {
        Err(error) => assert!(error.to_string().starts_with("error")),
        Ok(loaded) => {
            let mut pairs = loaded.scenario.traffic.iter().filter_map(|traffic| traffic.flow().pairs);
            if loaded.scenario.node_count() < 2_000 && pairs.all(|count| count < 200) {
                let mut simulation = loaded.into_simulation(Engine::Lazy).expect("it has been checked");
                simulation.advance(simulation.end(), 200);
            }
        }
    }
}
