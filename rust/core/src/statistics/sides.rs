//! A requirement whose two limits are put to different values: its lowest over the conditions, and its highest.
//!
//! Its tape has these as two outputs. Any other tape has one, to which both limits apply.

use std::borrow::Cow;

use super::form::Index;
use super::limit_state::dot;
use crate::model::Limits;
use crate::numerics::normal;
use crate::tape::Tape;

/// The tape of the lower limit, for the side 0, or of the upper. It has all the inputs of `tape`.
pub fn tape_of(tape: &Tape, side: usize) -> Cow<'_, Tape> {
    if tape.outputs.len() == 1 {
        return Cow::Borrowed(tape);
    }
    let inputs = (0..tape.ops.len()).filter(|&node| tape.ops[node].input().is_some());
    let kept: Vec<_> = [tape.outputs[side]].into_iter().chain(inputs).collect();
    let mut own = Tape::cut(&tape.calls, |node| tape.ops[node], &kept);
    own.outputs.truncate(1);
    own.inputs.clone_from(&tape.inputs);
    Cow::Owned(own)
}

/// The limits of each output.
pub fn limits_of(tape: &Tape, limits: Limits) -> Vec<Limits> {
    if tape.outputs.len() == 1 { vec![limits] } else { limits.split().collect() }
}

/// Each output as a tape of its own, with its limits.
pub fn each(tape: &Tape, limits: Limits) -> impl Iterator<Item = (Cow<'_, Tape>, Limits)> {
    limits_of(tape, limits).into_iter().enumerate().map(|(side, limits)| (tape_of(tape, side), limits))
}

/// Whether so few assemblies break both limits, each of which is a plane, that the two rates add.
///
/// One that breaks both lies beyond the sum of the two indices, along the sum of the two directions.
pub fn are_apart(indices: &[Option<Index>; 2]) -> bool {
    let [Some(Index { beta: Some(first), point: Some(a) }), Some(Index { beta: Some(second), point: Some(b) })] =
        indices
    else {
        return true;
    };
    let cosine = dot(&a.u, &b.u) / (first * second);
    let both = normal::below(-(first + second) / (2.0 + 2.0 * cosine).max(1e-30).sqrt());
    both <= 1e-6 * (normal::below(-first) + normal::below(-second))
}
