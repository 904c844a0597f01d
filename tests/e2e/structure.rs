//! The shape that `ARCHITECTURE.md` describes.

use std::path::{Path, PathBuf};

/// Each source file under a folder, with its text up to its tests.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let code = |path: &Path| {
        std::fs::read_to_string(path).unwrap().split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned()
    };
    paths
        .filter(|path| path.file_stem().unwrap() != "tests")
        .flat_map(|path| if path.is_dir() { sources(&path) } else { vec![(path.clone(), code(&path))] })
        .collect()
}

#[test]
fn imports_go_down() {
    for (folder, floors) in [
        ("wireless/src", "values models scenario engine simulation"),
        ("wireless/src/models", "behaviour mobility radio traffic wires routing mac medium energy"),
        ("src", "interrupt launcher restart builtin input lesson output checkpoint emulate sweep cli embed"),
        (
            "viz-app/src",
            "platform words files chore session theme drawing backdrop scene opening map timeline controls inspector pictures panels \
             editor fetched dialogs workbench options shell",
        ),
    ] {
        let (floors, within) =
            (Vec::from_iter(floors.split(' ')), if folder.ends_with("models") { "models::" } else { "" });
        for (path, code) in sources(Path::new(folder)) {
            let top = path.strip_prefix(folder).unwrap().iter().next().map(Path::new).unwrap().file_stem().unwrap();
            let lines = || code.lines().filter(|line| !line.trim_start().starts_with("//"));
            for higher in floors.iter().skip_while(|floor| **floor != top).skip(1) {
                let import = format!("crate::{within}{higher}");
                assert!(!lines().any(|line| line.contains(&import)), "{} has {import}", path.display());
            }
        }
    }
}

#[test]
fn few_files_outside_its_folder_name_a_protocol() {
    let all = ["src", "wireless/src", "viz-app/src"].map(|folder| sources(Path::new(folder))).concat();
    for name in ["aodv", "dsr"] {
        let outside = all.iter().filter(|(path, _)| !path.iter().any(|step| step == name));
        let naming =
            Vec::from_iter(outside.filter(|(_, code)| code.to_lowercase().contains(name)).map(|(path, _)| path));
        assert!(naming.len() <= 5, "{name}: {naming:?}");
    }
}
