//! Tables of flows.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(&[b"from,", bytes].concat(), |inputs, file| {
        (inputs.scenario, inputs.traffic) = (Some("chain".into()), file);
    });
});
