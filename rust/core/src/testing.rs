//! Builders for the unit tests.

use crate::expression::Scope;
use crate::interval::Decimal;
use crate::model::Extent;
use crate::tape::Tape;
use crate::units::Unit;

/// Compiles an expression in the inputs `a` to `h`.
pub fn tape(text: &str) -> Tape {
    let mut scope = Scope::new(Unit::listed("mm"));
    for (index, name) in ["a", "b", "c", "d", "e", "f", "g", "h"].into_iter().enumerate() {
        let node = scope.graph.input(index);
        scope.define(name, node);
    }
    let root = scope.parse("test", text).unwrap().node;
    scope.graph.tape(&[root])
}

pub fn extents(bounds: &[(&str, &str)]) -> Vec<Extent> {
    bounds.iter().map(|(lo, hi)| Extent { lo: Decimal::parse(lo).unwrap(), hi: Decimal::parse(hi).unwrap() }).collect()
}
