//! A network's pieces as chunks of bytes.

use sim_core::Time;

use super::ledger::Keepers;
use super::region::Region;
use super::region::pieces::Piece;

/// A chunk ends with the piece that makes it this long.
const CHUNK_BYTES: usize = 1 << 18;

/// A chunk that this program did not write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unreadable;

/// None that it `puts` is empty.
pub(super) fn in_chunks(pack: impl FnOnce(&mut dyn FnMut(Piece)), mut put: impl FnMut(&[u8])) {
    let mut chunk = Vec::new();
    pack(&mut |piece| {
        postcard::to_extend(&piece, &mut chunk).expect("the run has no obstacle");
        if chunk.len() >= CHUNK_BYTES {
            put(&chunk);
            chunk.clear();
        }
    });
    if !chunk.is_empty() {
        put(&chunk);
    }
}

pub(super) fn pieces(chunks: impl Iterator<Item = Vec<u8>>) -> impl Iterator<Item = Result<Piece, Unreadable>> {
    chunks.flat_map(|chunk| {
        let mut left = chunk.len();
        std::iter::from_fn(move || {
            let taken = (left > 0).then(|| postcard::take_from_bytes(&chunk[chunk.len() - left..]))?;
            left = taken.as_ref().map_or(0, |(_, rest)| rest.len());
            Some(taken.map(|(piece, _)| piece).map_err(|_| Unreadable))
        })
    })
}

/// Of one process.
pub(crate) fn save(whole: &mut Region, put: impl FnMut(&[u8])) {
    in_chunks(|put| whole.pack_all(&Keepers::ONE, put), put);
}

/// The same, into a network that is at time 0.
pub(crate) fn restore(whole: &mut Region, now: Time, chunks: impl Iterator<Item = Vec<u8>>) -> Result<(), Unreadable> {
    whole.skip_to(now);
    whole.restore(&Keepers::ONE, pieces(chunks))
}
