//! Typed messages between ranks, in the order in which each has sent them.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// What carries bytes between ranks. It loses none, but may delay them and change their order.
pub trait Post {
    /// This one's number, from 0.
    fn rank(&self) -> usize;
    /// How many there are.
    fn ranks(&self) -> usize;
    /// It must not wait for a rank that is itself sending.
    fn send(&mut self, to: usize, message: Vec<u8>);
    /// A message that has come, and its sender.
    fn poll(&mut self) -> Option<(usize, Vec<u8>)>;
    /// Is called again and again while there is nothing to do but wait for one.
    fn idle(&mut self);
}

/// What a rank has sent.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Postage {
    /// How many.
    pub messages: u64,
    /// Their length together.
    pub bytes: u64,
}

/// A message's number between its two ranks, and whether it passes between regions that run.
type Header = (u64, bool);

#[derive(Default)]
struct Peer {
    sent: u64,
    taken: u64,
    /// By their numbers.
    waiting: BTreeMap<u64, (bool, Vec<u8>)>,
}

/// One rank's end of a [`Post`].
pub struct Mail {
    post: Box<dyn Post>,
    peers: Vec<Peer>,
    /// So far.
    pub postage: Postage,
}

fn open<T: DeserializeOwned>(message: &[u8]) -> T {
    postcard::from_bytes::<(Header, T)>(message).expect("all ranks run one program, and keep in step").1
}

impl Mail {
    /// Nothing may have been sent by it.
    pub fn new(post: Box<dyn Post>) -> Self {
        Self { peers: (0..post.ranks()).map(|_| Peer::default()).collect(), post, postage: Postage::default() }
    }

    /// This one's number.
    pub fn rank(&self) -> usize {
        self.post.rank()
    }

    /// How many there are.
    pub fn ranks(&self) -> usize {
        self.peers.len()
    }

    /// For that rank to [hear](Self::hear).
    pub fn tell(&mut self, to: usize, body: &impl Serialize) {
        self.send(to, false, body);
    }

    /// Waits for what a rank tells next. Parcels that came too late for their span are passed over.
    pub fn hear<T: DeserializeOwned>(&mut self, from: usize) -> T {
        loop {
            match self.next_if(from, |_| true) {
                Some((false, message)) => return open(&message),
                Some(_) => {}
                None if self.fetch() => {}
                None => self.post.idle(),
            }
        }
    }

    /// Every rank gives a value for each, and gets one from each.
    pub fn exchange<T: Serialize + DeserializeOwned>(&mut self, values: Vec<T>) -> Vec<T> {
        let (rank, mut own) = (self.rank(), None);
        for (to, value) in values.into_iter().enumerate() {
            if to == rank { own = Some(value) } else { self.tell(to, &value) }
        }
        (0..self.ranks()).map(|from| own.take_if(|_| from == rank).unwrap_or_else(|| self.hear(from))).collect()
    }

    /// The same, with one value for all.
    pub fn share<T: Serialize + DeserializeOwned + Clone>(&mut self, value: T) -> Vec<T> {
        self.exchange(vec![value; self.ranks()])
    }

    pub(super) fn send(&mut self, to: usize, is_parcel: bool, body: &impl Serialize) {
        let header: Header = (self.peers[to].sent, is_parcel);
        let mut message = Vec::with_capacity(256);
        postcard::to_extend(&(header, body), &mut message).expect("it is plain data");
        self.peers[to].sent += 1;
        self.postage.messages += 1;
        self.postage.bytes += message.len() as u64;
        self.post.send(to, message);
    }

    /// Takes a message from the post, and tells whether there was one.
    pub(super) fn fetch(&mut self) -> bool {
        let Some((from, message)) = self.post.poll() else { return false };
        let (number, is_parcel): Header = postcard::from_bytes(&message).expect("each has a header");
        self.peers[from].waiting.insert(number, (is_parcel, message));
        true
    }

    /// What a rank has sent next, if that has been fetched and is a parcel.
    pub(super) fn parcel<T: DeserializeOwned>(&mut self, from: usize) -> Option<T> {
        self.next_if(from, |is_parcel| is_parcel).map(|(_, message)| open(&message))
    }

    pub(super) fn idle(&mut self) {
        self.post.idle();
    }

    fn next_if(&mut self, from: usize, is_wanted: impl Fn(bool) -> bool) -> Option<(bool, Vec<u8>)> {
        let Peer { taken, waiting, .. } = &mut self.peers[from];
        let first = waiting.first_entry().filter(|first| first.key() == taken && is_wanted(first.get().0))?;
        *taken += 1;
        Some(first.remove())
    }
}
