//! Tables, and the telling apart of formats and encodings.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(bytes, |inputs, file| inputs.movement = file);
});
