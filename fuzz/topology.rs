//! Topologies, of any format.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(bytes, |inputs, file| inputs.topology = file);
});
