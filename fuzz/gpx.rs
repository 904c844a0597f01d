//! GPX.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(&[b"<gpx>", bytes, b"</gpx>"].concat(), |inputs, file| inputs.movement = file);
});
