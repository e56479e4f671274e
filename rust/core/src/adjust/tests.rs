//! The elimination of adjusters against brute force, and the search for settings against closed forms.

use super::{Group, Plan, Purpose};
use crate::compile::Design;
use crate::model::verdict::Verdict;
use crate::runtime::watch::Watch;
use crate::tape::Sweep;
use crate::testing::{Dice, design};

/// The inequality `p·s + q·t + r ≥ 0` as `[p, q, r]`.
type HalfPlane = [f64; 3];

/// Whether a bounded set of half-planes has a point in common. If so, two of their edges cross in such a point. The
/// crossing is kept as a fraction, so this is exact for small whole numbers.
fn intersect(planes: &[HalfPlane]) -> bool {
    let mut pairs = planes.iter().flat_map(|first| planes.iter().map(move |second| (first, second)));
    pairs.any(|(&[a, b, c], &[d, e, f])| {
        let (s, t, divisor) = (b * f - c * e, c * d - a * f, a * e - b * d);
        divisor > 0.0 && planes.iter().all(|[p, q, r]| p * s + q * t + r * divisor >= 0.0)
    })
}

/// A model with three requirements `|p·s + q·t + r·x| ≤ 4` on the adjusters `s` and `t`, and each `[p, q, r]`.
fn two_adjusters(dice: &mut Dice) -> (Design, [[f64; 3]; 3]) {
    let factors = [(); 3].map(|()| [(); 3].map(|()| [-4.0, -2.0, -1.0, 1.0, 2.0, 4.0][dice.below(6)]));
    let [first, second, third] =
        factors.map(|[p, q, r]| format!(r#"{{"expr": "({p})*s + ({q})*t + ({r})*x", "min": -4, "max": 4}}"#));
    let adjuster = r#"{"value": "-2..3", "role": "adjustable"}"#;
    let model = format!(
        r#"{{
            "dimensions": {{"x": "-6..6", "s": {adjuster}, "t": {adjuster}}},
            "requirements": {{"first": {first}, "second": {second}, "third": {third}}}
        }}"#
    );
    (design(&model), factors)
}

fn has_setting(factors: &[[f64; 3]], x: f64) -> bool {
    let mut planes = vec![[1.0, 0.0, 2.0], [-1.0, 0.0, 3.0], [0.0, 1.0, 2.0], [0.0, -1.0, 3.0]];
    planes.extend(factors.iter().flat_map(|&[p, q, r]| [[p, q, 4.0 + r * x], [-p, -q, 4.0 - r * x]]));
    intersect(&planes)
}

#[test]
fn the_conditions_hold_and_the_setting_works_just_where_a_setting_exists() {
    let (mut dice, mut sweep, mut counts) = (Dice(1), Sweep::<f64>::default(), [0; 2]);
    for _ in 0..40 {
        let (Design { model, equations, .. }, factors) = two_adjusters(&mut dice);
        let variations = model.variations().unwrap();
        let group = &Group::all(&equations, &variations, Purpose::Proof, |_| true)[0];
        let conditions = group.conditions(&group.extents(&variations)).unwrap();
        let adjusted = Plan::new(&equations, &variations).joint(&equations);
        for x in (-6..=6).map(f64::from) {
            let exists = has_setting(&factors, x);
            counts[usize::from(exists)] += 1;
            let holds = conditions.iter().all(|tape| sweep.value(tape, &tape.gather(&[x])) >= -1e-9);
            assert_eq!(holds, exists, "the conditions of {factors:?} at {x}");
            sweep.value(&adjusted, &adjusted.gather(&[x]));
            let works = adjusted.outputs[..3].iter().all(|&output| sweep.values[output].abs() <= 4.0 + 1e-9);
            assert_eq!(works, exists, "the setting of {factors:?} at {x}");
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

/// The verdict on `expr` within ±0.5, for `x` from 2 to `most` and an adjuster `s` from 1 to 3, and any `x` that fails.
fn decide(expr: &str, most: f64) -> (Verdict, Option<f64>) {
    let Design { model, equations, .. } = design(&format!(
        r#"{{
            "dimensions": {{"x": "2..{most}", "s": {{"value": "1..3", "role": "adjustable"}}}},
            "requirements": {{"gap": {{"expr": "{expr}", "min": -0.5, "max": 0.5}}}}
        }}"#
    ));
    let variations = model.variations().unwrap();
    let group = &Group::all(&equations, &variations, Purpose::Proof, |_| true)[0];
    let finding = group.decide(&group.extents(&variations), 0.1, &Watch::new(None)).unwrap();
    (finding.verdict, finding.parts.map(|parts| parts[0]))
}

#[test]
fn the_verdict_turns_where_the_travel_ends() {
    // The first is eliminated and the second searched. Both take up any x up to 9.5.
    for expr in ["x - 4*s + 3", "x - s^2"] {
        assert_eq!(decide(expr, 9.499), (Verdict::Pass, None));
        let (verdict, culprit) = decide(expr, 9.501);
        assert!(verdict == Verdict::Fail && culprit.unwrap() > 9.5, "{expr}: {verdict:?} at {culprit:?}");
    }
}
