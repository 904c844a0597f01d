//! The manual's commands for the window, up to the moment when it would open.

use clap::Parser;

use crate::options::{EXAMPLES, Options};
use crate::prepare;

#[test]
fn every_command_in_the_manual_and_the_help_is_taken() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
    let pages = pages.chain([root.join("README.md")]).filter_map(|page| std::fs::read_to_string(page).ok());
    let blocks: String = pages
        .flat_map(|page| {
            page.split("```sh").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect::<Vec<_>>()
        })
        .collect();
    let text = (blocks + EXAMPLES)
        .replace("cargo run -p airhop-viz -- ", "airhop-viz ")
        .replace("cargo run -p airhop-viz ", "airhop-viz ");
    let commands: Vec<&str> = text
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with("airhop-viz") && !line.contains("--example"))
        .collect();
    assert!(commands.len() > 8);
    for command in commands {
        let words = shlex::split(command).unwrap().into_iter().take_while(|word| word != ">");
        let mut options = Options::try_parse_from(words).unwrap_or_else(|error| panic!("{command}: {error}"));
        // What would start programs, or needs their recording, is run by the tests of those.
        if options.is_live() || command.contains("ping.ron") {
            continue;
        }
        options.inputs.movement = options.inputs.movement.map(|name| root.join("tests/e2e/manual").join(name));
        let names_scenario = options.inputs != airhop::Inputs::default();
        assert_eq!(prepare(&options, names_scenario).err(), None, "{command}");
    }
}
