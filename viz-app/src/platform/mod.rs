//! All that differs between a desktop and a browser, below the shell: threads, files, the clipboard and limits.
//!
//! A page from a plain server has one thread. So work is written as short steps, which a desktop gives to a thread and a page
//! takes between its drawn frames.

#[cfg_attr(target_family = "wasm", path = "browser.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "desktop.rs")]
mod own;

pub(crate) use self::own::*;

pub(crate) struct Limits {
    /// Of nodes, and of flows.
    pub(crate) count: Option<u64>,
    /// For the snapshots of one run.
    pub(crate) snapshot_bytes: u64,
    /// Any GPU takes a texture with sides of so many pixels.
    pub(crate) texture_side: u32,
}
