//! `.xlsx` and `.ods`. It gets far only from a corpus of real workbooks.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    airhop_fuzz::load(bytes, |inputs, file| inputs.movement = file);
});
