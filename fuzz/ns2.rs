//! ns-2 movement, activity and traffic.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(&[b"$n0 set X_ 0\n", bytes].concat(), |inputs, file| {
        inputs.traffic = file.clone().filter(|_| bytes.len().is_multiple_of(2));
        inputs.movement = file;
    });
});
