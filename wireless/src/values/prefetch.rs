//! In a large network, a node's state has left the processor's cache by its next event. Asking early for that of many
//! nodes lets them be fetched together.

const CACHE_LINE: usize = 64;

/// The state of fewer nodes than this stays in the cache anyway. Tests take the paths of a large network sooner.
pub(crate) const FEWEST_NODES: usize = if cfg!(test) { 45 } else { 5_000 };

#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    for offset in (0..size_of_val(value)).step_by(CACHE_LINE) {
        branches::prefetch_read_data::<u8, 0>(start.wrapping_add(offset));
    }
}

/// The same for the start of a list, without waiting for its length.
#[inline(always)]
pub(crate) fn prefetch_start<T>(list: &thin_vec::ThinVec<T>) {
    branches::prefetch_read_data::<T, 0>(list.as_ptr());
}

/// The same for the last of a list, and the place after it.
#[inline(always)]
pub(crate) fn prefetch_end<T>(list: &[T]) {
    let end = list.as_ptr_range().end;
    [end.wrapping_sub(1), end].into_iter().for_each(branches::prefetch_read_data::<T, 0>);
}
