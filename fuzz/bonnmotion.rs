//! BonnMotion.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(
        &[if bytes.len().is_multiple_of(2) { b"#2D\n" } else { b"#3D\n" }, bytes].concat(),
        |inputs, file| inputs.movement = file,
    );
});
