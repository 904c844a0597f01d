//! Links, as the command line makes and opens them.

use std::io::Write;

use base64::Engine;

use crate::support::Folder;

const TWO: &str = r#"Scenario(version: 1, title: "Two", duration: 2, nodes: [(at: (0, 0)), (at: (100, 0))], traffic: [Cbr(from: 0, to: 1)])"#;

fn holding(ron: &str) -> String {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    packer.write_all(ron.as_bytes()).unwrap();
    format!("#v=1&data={}", base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(packer.finish().unwrap()))
}

/// Their data was packed by Python's zlib. The file is never edited.
#[test]
fn stored_links_open() {
    let folder = Folder::new().with("two.ron", TWO);
    let meant = ["two.ron --seed 5", "hidden-terminal", "chain"];
    assert_eq!(include_str!("stored.txt").lines().count(), meant.len());
    for (link, flags) in include_str!("stored.txt").lines().zip(meant) {
        assert_eq!(folder.json(link)["digest"], folder.json(flags)["digest"]);
    }
    let link: airhop::Link = include_str!("stored.txt").lines().next().unwrap().parse().unwrap();
    assert_eq!((link.at, link.node, link.frame, link.is_3d), (Some(1.5), Some(1), Some((0, 1.25)), true));
}

#[test]
fn a_link_holds_all_that_files_and_flags_gave() {
    let folder = Folder::new().with("walk.csv", "id,time,x,y\nÅsa,0,0,0\nÅsa,9,90,0\n李,0,50,50\n李,9,50,70\n");
    for flags in [
        "--movement walk.csv --set traffic=[Cbr(from:0,to:1)] --duration 5",
        "chain --seed 18446744073709551615",
        "town --duration 3",
        "hidden-terminal --seed 4",
    ] {
        let link = folder.succeed(&format!("link {flags} --page https://example.org/a%20b/"));
        let [linked, plain] = [Folder::new().json(&link), folder.json(flags)];
        assert_eq!([&linked["digest"], &linked["scenario"]], [&plain["digest"], &plain["scenario"]], "{flags}");
        assert_eq!(
            folder.succeed(&format!("link {link}")).split("&at=").next().unwrap().trim(),
            link.split("&at=").next().unwrap().trim()
        );
    }
    assert_eq!(folder.succeed("link chain --seed 9 --at 2.5"), "#v=1&scenario=chain&seed=9&at=2.5\n");
    assert!(folder.succeed(&format!("sweep {} --seeds 2 --out results", holding(TWO))).contains("results"));
}

#[test]
fn a_lessons_link_keeps_its_steps() {
    let text = airhop::builtins()[0].text.replacen("title: \"", "title: \"My ", 1);
    let folder = Folder::new().with("mine.ron", text);
    let link = folder.succeed("link mine.ron --step 2");
    assert!(link.contains("&data=") && link.ends_with("&step=2\n"));
    assert!(Folder::new().airhop(&format!("check {link}")).errors.contains("steps play"));
    folder.refuse("link mine.ron --step 99", &["--step"]);
}

#[test]
fn a_link_names_no_file_and_no_program() {
    let folder = Folder::new().with("two.ron", TWO).with("secret", "0 1 2");
    for key in ["movement", "activity", "traffic", "buildings", "topology"] {
        for ron in [format!(r#"({key}: "secret")"#), format!(r#"Lesson(scenario: ({key}: "secret"), steps: [])"#)] {
            folder.refuse(&format!("run {}", holding(&ron)), &[&format!("`{key}` names a file")]);
        }
    }
    for key in ["movement", "traffic", "topology"] {
        let step = format!(r#"(title: "x", runs: [(set: ["{key}=\"secret\""])])"#);
        let errors =
            folder.airhop(&format!("check {}", holding(&format!("Lesson(scenario: {TWO}, steps: [{step}])")))).errors;
        assert!(errors.contains("steps.0.runs.0.set") && !errors.contains("secret:"), "{errors}");
    }
    folder.refuse(&format!("check {}", holding(r#"(nodes: [()], background: (roads: "secret"))"#)), &["names a file"]);
    folder.refuse(&format!("sweep {} --out r", holding(r#"Study(scenario: "two.ron")"#)), &["this is a study"]);

    let with_program = r#"(nodes: [()], programs: [(node: 0, command: "touch ran")])"#;
    folder.refuse(&format!("emulate {} --allow-programs", holding(with_program)), &["`programs`"]);
    let folder = folder.with("p.ron", with_program);
    let made = folder.airhop("link p.ron");
    assert!(
        made.errors.contains("leaves out the programs")
            && !folder.succeed(&format!("check {}", made.out)).contains("touch")
    );
    assert!(!folder.path("ran").exists());
}

#[test]
fn a_bad_link_is_refused_with_its_cause() {
    let (folder, whole) = (Folder::new(), holding(TWO));
    let cases = [
        ("https://example.org/walkers.ron", "fetches nothing"),
        ("#v=2&other=1", "format version `2`"),
        ("#scenario=chian", "chain"),
        ("#scenario=../two.ron", "no built-in scenario"),
        ("#scenario=chain&sed=1", "seed"),
        ("#scenario=chain&at=1&at=2", "twice"),
        ("#scenario=chain&at=NaN", "`at` must be seconds"),
        ("#scenario=chain&step=0", "from 1"),
        ("#scenario=chain&step=1&at=1", "its own time"),
        ("#scenario=chain&frame=1-1", "needs `at`"),
        ("#seed=1", "one of `scenario` and `data`"),
        ("#scenario=\u{1b}[2J", "\u{fffd}[2J"),
        (&format!("#data={}", "A".repeat(32_000)), "limit of 32000"),
        (&holding(&" ".repeat(2 << 20)), "limit of 1 MiB"),
        (&holding("(\nnodes: 3)"), "<link>:2"),
    ];
    cases.iter().for_each(|(link, cause)| folder.refuse(&format!("run {link}"), &[cause]));
    for end in "#v=1&data=".len()..whole.len() {
        assert!(whole[..end].parse::<airhop::Link>().unwrap_err().to_string().contains("cut short"), "{end}");
    }

    let rows = (0..20_000_u64).map(|row| format!("{},{},{},{}\n", row % 9, row / 9, row * row % 977, row.pow(3) % 983));
    let folder = folder.with("long.csv", ["id,time,x,y\n".to_owned()].into_iter().chain(rows).collect::<String>());
    folder.refuse("link --movement long.csv", &["too large for a link"]);
}
