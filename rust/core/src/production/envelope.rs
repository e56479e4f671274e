//! The worst that one assembly does over conditions in which it is not monotonic, as a function that a tape calls.
//!
//! Each sample is tried at some marks, which [`super::scouting`] has placed where assemblies do worst. One that comes
//! near the limit there is then searched about its worst mark. The others pass or fail whatever a search would find.

use nalgebra::DMatrix;

use super::unfold::slopes_over;
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::Extent;
use crate::numerics::golden::Climber;
use crate::range::domain::Domain;
use crate::runtime::cpu::Level;
use crate::runtime::watch::Watch;
use crate::tape::{BLOCK, Batch, Binary, Block, Graph, Implicit, Registers, Regularity, Sweep, Tape};

/// The search about a mark reaches one part in so many of each condition's range, either way.
pub const PITCHES: usize = 8;
/// The steps of that search for a sample, and for FORM, which needs a smooth function.
const STEPS: usize = 16;
const FINE_STEPS: usize = 36;
/// With more samples of a block than this to search, the whole block is searched side by side.
const MOST_ALONE: usize = 24;

/// How badly an assembly does at some conditions. Where there is no value, it counts as infinitely bad.
#[derive(Debug)]
pub struct Severity {
    pub tape: Tape,
    pub batch: Batch,
    /// For each input of the tape: whether it is a condition, and its place among those or among the arguments.
    pub places: Vec<(bool, usize)>,
    /// The range of each condition.
    pub spans: Vec<Interval>,
}

fn or_worst(severity: f64) -> f64 {
    if severity.is_nan() { f64::INFINITY } else { severity }
}

impl Severity {
    /// `spans` has the range of each input that is a condition.
    pub fn new(tape: Tape, spans: &[Option<Interval>]) -> Self {
        let mut counts = [0, 0];
        let place = |span: &Option<Interval>| {
            counts[usize::from(span.is_some())] += 1;
            (span.is_some(), counts[usize::from(span.is_some())] - 1)
        };
        let places = spans.iter().map(place).collect();
        Self { batch: Batch::new(&tape), tape, places, spans: spans.iter().flatten().copied().collect() }
    }

    /// The inputs of the tape, in its order.
    pub fn inputs<T>(&self, argument: impl Fn(usize) -> T, condition: impl Fn(usize) -> T) -> impl Iterator<Item = T> {
        self.places.iter().map(move |&(is_condition, k)| if is_condition { condition(k) } else { argument(k) })
    }

    /// The severity of one assembly as a function of its conditions.
    pub fn of_one<'a>(&'a self, arguments: &'a [f64]) -> impl FnMut(&[[f64; 1]]) -> [f64; 1] + 'a {
        let (mut sweep, mut inputs) = (Sweep::default(), Vec::new());
        move |conditions| {
            inputs.clear();
            inputs.extend(self.inputs(|k| arguments[k], |k| conditions[k][0]));
            [or_worst(sweep.value(&self.tape, &inputs))]
        }
    }

    /// The same for a block of assemblies.
    pub fn of_block<'a>(&'a self, arguments: &'a [Block]) -> impl FnMut(&[Block]) -> Block + 'a {
        let mut registers = Registers::default();
        move |conditions| {
            let mut severities = [0.0; BLOCK];
            let input = |input: usize, block: &mut Block| {
                let (is_condition, k) = self.places[input];
                *block = if is_condition { conditions[k] } else { arguments[k] };
            };
            Level::best().run(
                #[inline(always)]
                || self.batch.run(&mut registers, input, |_, block| severities = block.map(or_worst)),
            );
            severities
        }
    }

    /// The worst of some marks, for `N` assemblies side by side.
    pub fn at_marks<const N: usize>(
        &self,
        marks: &[Vec<f64>],
        severity: &mut impl FnMut(&[[f64; N]]) -> [f64; N],
    ) -> Climber<N> {
        let point = self.spans.iter().map(|span| [span.lo; N]).collect();
        let mut climber = Climber { point, best: [f64::NEG_INFINITY; N] };
        let mut trial = climber.point.clone();
        for mark in marks {
            trial.iter_mut().zip(mark).for_each(|(lanes, &value)| lanes.fill(value));
            climber.take_better(&trial, severity(&trial));
        }
        climber
    }

    /// Searches about the climber's point, one condition at a time, within one part in `pitches` of each.
    pub fn climb<const N: usize>(
        &self,
        climber: &mut Climber<N>,
        (pitches, steps): (usize, usize),
        severity: &mut impl FnMut(&[[f64; N]]) -> [f64; N],
    ) {
        let rounds = if self.spans.len() == 1 { 1 } else { 3 * self.spans.len() };
        for (axis, &span) in self.spans.iter().enumerate().cycle().take(rounds) {
            climber.refine(axis, (span.width() / pitches as f64, span), steps, severity);
        }
    }

    /// The worst conditions that the marks lead to for one assembly.
    pub fn search(&self, marks: &[Vec<f64>], arguments: &[f64], steps: usize) -> Climber<1> {
        let mut severity = self.of_one(arguments);
        let mut climber = self.at_marks(marks, &mut severity);
        self.climb(&mut climber, (PITCHES, steps), &mut severity);
        climber
    }
}

#[derive(Debug)]
pub struct Envelope {
    severity: Severity,
    marks: Vec<Vec<f64>>,
    /// The greatest severity at the marks. Whatever depends on the conditions alone is worked out in it beforehand.
    at_marks: Batch,
    /// For each input of that, its place among the arguments.
    marked_inputs: Vec<usize>,
    /// The severities at the marks that a search might take beyond the limit.
    near: Interval,
}

impl Envelope {
    pub fn new(severity: Severity, marks: Vec<Vec<f64>>, near: Interval) -> Self {
        let (mut graph, mut greatest) = (Graph::default(), None);
        for mark in &marks {
            let node = |&(is_condition, k): &(bool, usize)| match is_condition {
                true => graph.constant(Decimal::exact(mark[k])),
                false => graph.input(k),
            };
            let nodes: Vec<_> = severity.places.iter().map(node).collect();
            let value = graph.splice(&severity.tape, &nodes)[0];
            greatest = Some(greatest.map_or(value, |greatest| graph.binary(Binary::Max, greatest, value)));
        }
        let tape = graph.tape(&Vec::from_iter(greatest));
        Self { severity, marks, at_marks: Batch::new(&tape), marked_inputs: tape.inputs, near }
    }

    fn over_all_conditions(&self, arguments: &[Interval]) -> Vec<Interval> {
        self.severity.inputs(|k| arguments[k], |k| self.severity.spans[k]).collect()
    }

    fn of_arguments<T: nalgebra::Scalar + Copy>(&self, slopes: &[T]) -> DMatrix<T> {
        let own = self.severity.places.iter().zip(slopes).filter(|((is_condition, _), _)| !is_condition);
        DMatrix::from_iterator(1, self.arity().0, own.map(|(_, &slope)| slope))
    }
}

fn or_no_value(severity: f64) -> f64 {
    if severity == f64::INFINITY { f64::NAN } else { severity }
}

impl Implicit for Envelope {
    fn arity(&self) -> (usize, usize) {
        (self.severity.places.len() - self.severity.spans.len(), 1)
    }

    /// Its enclosures are too wide to be worth a search, which this keeps short.
    fn work(&self) -> u64 {
        1000 * self.severity.tape.work()
    }

    fn is_continuous(&self) -> bool {
        false
    }

    fn solve(&self, arguments: &[f64], results: &mut [f64]) {
        results[0] = or_no_value(self.severity.search(&self.marks, arguments, FINE_STEPS).best[0]);
    }

    fn solve_block(&self, arguments: &[Block], results: &mut [Block], scratch: &mut Registers) {
        let worst = &mut results[0];
        let input = |input: usize, block: &mut Block| *block = arguments[self.marked_inputs[input]];
        Level::best().run(
            #[inline(always)]
            || self.at_marks.run(scratch, input, |_, block| *worst = *block),
        );
        let near: Vec<_> = (0..BLOCK).filter(|&lane| self.near.contains(worst[lane])).collect();
        if near.len() > MOST_ALONE {
            let mut severity = self.severity.of_block(arguments);
            let mut climber = self.severity.at_marks(&self.marks, &mut severity);
            self.severity.climb(&mut climber, (PITCHES, STEPS), &mut severity);
            *worst = climber.best.map(or_no_value);
            return;
        }
        for lane in near {
            let own: Vec<_> = arguments.iter().map(|block| block[lane]).collect();
            worst[lane] = or_no_value(self.severity.search(&self.marks, &own, STEPS).best[0]);
        }
    }

    /// By the envelope theorem, they are the slopes at the worst conditions, held still.
    fn slopes(&self, arguments: &[f64], _: &[f64]) -> DMatrix<f64> {
        let worst = self.severity.search(&self.marks, arguments, FINE_STEPS).point;
        let mut slopes: Vec<_> = self.severity.inputs(|k| arguments[k], |k| worst[k][0]).collect();
        let mut sweep = Sweep::default();
        sweep.value(&self.severity.tape, &slopes);
        sweep.gradient(&self.severity.tape, &mut slopes);
        self.of_arguments(&slopes)
    }

    fn enclose(&self, arguments: &[Interval], results: &mut [Interval]) {
        let (mut sweep, tape) = (Sweep::default(), &self.severity.tape);
        let value = sweep.value(tape, &self.over_all_conditions(arguments));
        let is_defined = sweep.regularity(tape) != Regularity::Doubtful;
        results[0] = if is_defined { value } else { Interval::ENTIRE };
    }

    fn enclose_slopes(&self, arguments: &[Interval], _: &[Interval]) -> DMatrix<Interval> {
        self.of_arguments(&slopes_over(&self.severity.tape, &self.over_all_conditions(arguments)))
    }

    fn domain(&self, arguments: &[Extent], _: u64, _: &Watch) -> Result<Domain> {
        let mut value = [Interval::ENTIRE];
        self.enclose(&arguments.iter().map(|extent| extent.outer()).collect::<Vec<_>>(), &mut value);
        Ok(if value[0].is_bounded() { Domain::Whole } else { Domain::Unknown })
    }
}
