//! Any text is refused, or is a size that reads back from its own spelling.
#![no_main]

use tolera_core::read::{Amount, Size};
use tolera_core::units::Unit;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let inch = Unit::listed("in");
    let _ = Amount::parse(text, Some(&inch));
    let Ok(size) = Size::parse(text, Some(&inch)) else { return };
    assert!(size.lo <= size.hi);
    let spelled = size.to_string();
    match Size::parse(&spelled, None) {
        Ok(again) => assert!(again.has_limits_of(&size) && again.nominal == size.nominal && again.unit == size.unit),
        // Spelled out in full, it may be too long, or have a deviation that is too small.
        Err(error) => assert!(spelled.chars().count() > 200 || error.to_string().contains("out of range"), "{spelled}"),
    }
});
