//! Lessons, and the causes of collisions.

use airhop::wireless::NodeId;
use airhop::wireless::inspect::Conflict;
use airhop::{Inputs, builtins};

use crate::support::{Folder, simulation};

#[test]
fn every_event_comes_and_every_claim_holds_on_twenty_seeds() {
    let lessons: Vec<_> = builtins().iter().filter(|builtin| builtin.is_lesson()).collect();
    assert_eq!(lessons.len(), 16);
    let mut faults = Vec::new();
    for (lesson, seed) in lessons.iter().flat_map(|lesson| (1..=20).map(move |seed| (lesson, seed))) {
        let mut inputs = Inputs::of(lesson.name);
        inputs.seed = Some(seed);
        let loaded = inputs.load().unwrap();
        match loaded.lesson.unwrap().play(&loaded.scenario) {
            Ok(stops) => assert!(stops.iter().all(|stop| !stop.title.is_empty() && !stop.text.contains(['{', '–']))),
            Err(error) => faults.push(format!("{} with seed {seed}: {}", lesson.name, error.causes())),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_teachers_mistakes_are_shown_at_their_line() {
    let cases = [
        (r#"text: "{thruput}""#, "did you mean `throughput`?"),
        (r#"text: "{nav(Z)}""#, "no single node called `Z`"),
        (r#"text: "{delay(7)}""#, "wrong nodes or flow"),
        (r#"text: "{old.delay""#, "never closed"),
        (r#"text: "{old.delay}""#, "no run so far is named `old`"),
        (r#"text: "{airtime}""#, "waits for no frame"),
        (r#"until: End, claims: ["delivered > 2 * sent"]"#, "it comes to 4 > 8"),
        (r#"claims: ["delivered"]"#, "a claim compares"),
        ("until: Collision", "does not happen before the run ends"),
        ("until: Time(2)", "must be from the time reached"),
        ("until: Colision", "did you mean `Collision`?"),
        ("point: [5]", "no single node"),
        (r#"runs: [(set: ["mac.rt=Never"])]"#, "did you mean `rts`?"),
        (r#"runs: [(), (set: ["duration=2"])]"#, "the same duration"),
        (r#"ask: (text: "?", choices: ["a"], answer: 0)"#, "from 1"),
    ];
    for (step, message) in cases {
        let lesson = format!(
            "Lesson(scenario: (duration: 1, routing: None, nodes: [(count: 2, at: (0, 0))], traffic: [Cbr]), steps: [\n(),\n({step})])"
        );
        Folder::new().with("own.ron", lesson).refuse("check own.ron", &["own.ron:3:", message]);
    }
    Folder::new()
        .with("own.ron", "Lesson(steps: [()], scenario: (\nduration: 0, nodes: [()]))")
        .refuse("run own.ron", &["own.ron:2:", "duration"]);
}

#[test]
fn collisions_are_counted_by_their_cause() {
    let causes = |arguments: &str| {
        let totals = &Folder::new().json(arguments)["totals"];
        let counts =
            ["hidden", "same_slot", "other"].map(|cause| totals["collisions_by_cause"][cause].as_u64().unwrap());
        assert_eq!(totals["collisions"], counts.iter().sum::<u64>());
        counts.map(|count| count > 0)
    };
    assert_eq!(causes("hidden-terminal"), [true, false, true]);
    assert_eq!(causes("hidden-terminal --set radio.sense_range=550"), [false, true, false]);
    assert_eq!(causes("cell --set mac.rts=Always"), [false, true, false]);
}

#[test]
fn pairs_are_hidden_or_exposed_by_where_they_stand() {
    let line = simulation("(radio: (sense_range: 250), nodes: [(count: 6, placement: Line)])");
    let conflict = |[a, b, c, d]: [u32; 4]| line.conflict((NodeId(a), NodeId(b)), (NodeId(c), NodeId(d)));
    assert_eq!([[0, 1, 2, 1], [0, 1, 2, 3]].map(conflict), [Some(Conflict::Hidden); 2]);
    assert_eq!(conflict([1, 0, 2, 3]), Some(Conflict::Exposed));
    assert_eq!([[2, 3, 0, 1], [0, 1, 1, 2], [0, 1, 4, 5]].map(conflict), [None; 3]);
}
