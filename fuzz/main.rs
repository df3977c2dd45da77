//! Hands libFuzzer's inputs to the target that `PLOWLINE_FUZZ_TARGET` names. `scripts/fuzz.sh` runs it.

#![no_main]

use std::sync::OnceLock;

fn choose_target() -> fn(&[u8]) {
    // On one thread, an input takes the same path every time, which coverage guidance needs.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let wanted = std::env::var("PLOWLINE_FUZZ_TARGET").unwrap_or_default();
    let target = plowline::FUZZ_TARGETS.iter().find(|(name, _)| *name == wanted);
    target.expect("PLOWLINE_FUZZ_TARGET should name a folder of fuzz/seeds").1
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    static TARGET: OnceLock<fn(&[u8])> = OnceLock::new();
    TARGET.get_or_init(choose_target)(input);
});
