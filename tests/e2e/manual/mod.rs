//! The manual's commands and examples, and those of `--help`. The files that they name lie beside this one.

use std::path::{Path, PathBuf};

use crate::support::{AIRHOP, Folder};

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = [root, &root.join("docs")].map(|folder| std::fs::read_dir(folder).unwrap()).into_iter().flatten();
    let pages = files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|kind| kind == "md"));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

pub(crate) fn blocks(language: &str) -> Vec<String> {
    let text: String = pages().into_iter().map(|(_, text)| text).collect();
    text.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

#[test]
fn the_commands_run() {
    let help = ["", "run", "check", "positions", "sweep", "movement", "link", "completions"].map(|command| {
        Folder::new().succeed(&format!("{command} --help")).split_once("\nExample").unwrap().1.to_owned()
    });
    let text = (blocks("sh").concat() + &help.concat()).replace("cargo run --release -- ", "airhop ");
    let commands: Vec<&str> = text.lines().map(str::trim).filter(|line| line.starts_with("airhop ")).collect();
    assert!(commands.len() > 20);
    // Those of real programs have a test of their own.
    for command in commands.into_iter().filter(|it| !it.starts_with("airhop emulate") && !it.contains("ping.ron")) {
        let mut words: Vec<String> =
            shlex::split(command).unwrap().into_iter().take_while(|word| word != ">").collect();
        // The long ones are cut short.
        if let Some(place) = words.iter().position(|word| word == "--duration") {
            words.drain(place..place + 2);
        }
        if ["run", "sweep"].contains(&&*words[1]) {
            let is_study = ["aodv-vs-dsr", "attackers", "protocols", "beacons", "field-"]
                .iter()
                .any(|name| command.contains(name));
            words.extend(
                ["--set=warmup=0", if is_study { "--duration=0.5" } else { "--duration=5" }].map(str::to_owned),
            );
        }
        let folder = Folder::new().with_all("manual");
        let output = folder.command(AIRHOP, "").args(&words[1..]).output().unwrap();
        assert!(output.status.success(), "{command}\n{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn the_scenarios_lessons_and_studies_run() {
    let examples = blocks("ron");
    assert!(examples.len() > 5);
    for example in examples {
        let folder = Folder::new().with("example.ron", &example);
        if example.starts_with("Study") {
            assert!(folder.succeed("sweep example.ron --dry-run").contains(" runs"));
            continue;
        }
        folder.succeed("check example.ron");
        assert!(crate::support::run(&example).totals.packets.delivered > 0, "{example}");
    }
}

#[test]
fn every_link_leads_somewhere_and_the_index_has_every_page() {
    let anchor =
        |heading: &str| heading.trim().to_lowercase().replace(' ', "-").replace(['`', ',', '.', ':', '\'', '?'], "");
    let index = include_str!("../../../docs/README.md");
    for (path, text) in pages() {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || index.contains(&format!("{name})")), "the index lacks {name}");
        for link in text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(link.starts_with("https:") || target.exists(), "{name}: {link}");
            let has_place = |text: String| text.lines().any(|line| anchor(line.trim_start_matches('#')) == place);
            assert!(place.is_empty() || std::fs::read_to_string(target).is_ok_and(has_place), "{name}: {link}");
        }
    }
}
