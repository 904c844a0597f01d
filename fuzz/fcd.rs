//! SUMO's floating car data.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(&[b"<fcd-export>", bytes].concat(), |inputs, file| inputs.movement = file);
});
