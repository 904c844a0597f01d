use super::*;

const LOOKAHEAD: Time = Time::from_micros(10);
const END: Time = Time::from_millis(5);
const RING: usize = 7;

/// Tokens go round a ring of regions: inside one, to its side, by letter to the next, and to that one's side.
struct Relay {
    number: usize,
    /// What happened at its sides.
    seen: Vec<EventKey>,
}

impl Region for Relay {
    type Letter = u32;

    fn run(&mut self, event: EventKey, desk: &mut Desk<u32>) -> u16 {
        assert_ne!(event.tag(), 99, "the model fails");
        let next = |wait: Time, kind: u8| EventKey::new(event.time() + wait, kind, event.subject(), 0);
        match event.kind() {
            0 => desk.add(next(LOOKAHEAD, 1), 0b11),
            1 => desk.send((self.number + 1) % RING, event.subject()),
            _ => desk.add(next(Time::from_nanos(event.subject().into()), 0), 0),
        }
        self.seen.extend((event.kind() > 0).then_some(event));
        1
    }

    fn read(&mut self, token: u32, sent: EventKey, desk: &mut Desk<u32>) {
        self.seen.push(sent);
        desk.add(EventKey::new(sent.time() + LOOKAHEAD, 2, token, 0), 0b11);
    }
}

fn relay(threads: usize, tag: u32) -> (Vec<Vec<EventKey>>, usize, u64) {
    let region = |number: usize| {
        let mut desk = Desk::default();
        for token in [1, 2].map(|which| (2 * number + which) as u32) {
            desk.add(EventKey::new(Time::ZERO, 0, token * 700, tag * (token / 14)), 0);
        }
        let links = [(RING - 1, 0b01, 0b10), (1, 0b10, 0b01)];
        let links = links.map(|(step, sides, facing)| Link { region: (number + step) % RING, sides, facing }).into();
        (Relay { number, seen: Vec::new() }, desk, Terms { links, lookahead: LOOKAHEAD, is_strict: true })
    };
    let mut executor = Executor::new((0..RING).map(region), Time::ZERO..END, LOOKAHEAD);
    assert_eq!(executor.run(threads, &AtomicBool::new(false)), END);
    let serial = executor.serial_events(threads);
    let (seen, left): (_, Vec<usize>) =
        executor.finish().map(|(relay, left)| (relay.seen, left.filter(|event| event.time() >= END).count())).unzip();
    (seen, left.into_iter().sum(), serial)
}

#[test]
fn letters_and_events_at_a_side_come_in_order_and_none_is_lost() {
    let ((alone, _, all), (seen, left, serial)) = (relay(1, 0), relay(3, 0));
    assert!(seen.iter().all(|seen| seen.len() > 1000 && seen.is_sorted()));
    assert_eq!((seen, left), (alone, 2 * RING));
    assert!(all / 3 <= serial && serial < all, "{serial} of {all}");
}

#[test]
fn a_panic_on_one_thread_ends_them_all() {
    assert!(std::panic::catch_unwind(|| relay(3, 99)).is_err());
}
