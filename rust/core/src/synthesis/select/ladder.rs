//! Each dimension's processes in order from loose and cheap to tight and dear, without the dominated ones.

use crate::model::Variation;

/// All processes of a dimension share the shape of its distribution, and its mid-point unless it is an ISO fit.
#[derive(Debug, Clone)]
pub struct Process {
    pub cost: f64,
    pub tolerance: f64,
    pub variation: Variation,
}

/// A place on a ladder; 0 is the loosest.
pub type Rung = usize;

/// For each dimension, its processes with their places in the menu.
pub struct Ladders<'a>(Vec<Vec<(usize, &'a Process)>>);

impl<'a> Ladders<'a> {
    pub fn new(menus: &'a [Vec<Process>]) -> Self {
        let ladder = |menu: &'a Vec<Process>| {
            let mut ladder: Vec<_> = menu.iter().enumerate().collect();
            ladder.sort_by(|(_, a), (_, b)| a.cost.total_cmp(&b.cost).then(a.tolerance.total_cmp(&b.tolerance)));
            ladder.dedup_by(|(_, dearer), (_, kept)| dearer.tolerance >= kept.tolerance);
            ladder
        };
        Self(menus.iter().map(ladder).collect())
    }

    pub fn dimensions(&self) -> usize {
        self.0.len()
    }

    pub fn top(&self, dimension: usize) -> Rung {
        self.0[dimension].len() - 1
    }

    pub fn at(&self, dimension: usize, rung: Rung) -> &'a Process {
        self.0[dimension][rung].1
    }

    pub fn rungs(&self, dimension: usize) -> impl Iterator<Item = &'a Process> {
        self.0[dimension].iter().map(|&(_, process)| process)
    }

    pub fn is_centred(&self, dimension: usize) -> bool {
        let sum = |process: &Process| process.variation.extent.lo.bounds + process.variation.extent.hi.bounds;
        let first = sum(self.at(dimension, 0));
        self.rungs(dimension).skip(1).all(|process| !sum(process).intersect(first).is_empty())
    }

    /// Whether the limits of each rung lie within those of the one below.
    pub fn is_nested(&self, dimension: usize) -> bool {
        let limits = |rung| self.at(dimension, rung).variation.extent;
        (0..self.top(dimension))
            .all(|k| limits(k).lo.near <= limits(k + 1).lo.near && limits(k + 1).hi.near <= limits(k).hi.near)
    }

    pub fn loosest(&self) -> Vec<Rung> {
        vec![0; self.dimensions()]
    }

    pub fn tightest(&self) -> Vec<Rung> {
        (0..self.dimensions()).map(|dimension| self.top(dimension)).collect()
    }

    pub fn cost(&self, selection: &[Rung]) -> f64 {
        selection.iter().enumerate().map(|(dimension, &rung)| self.at(dimension, rung).cost).sum()
    }

    pub fn variations(&self, selection: &[Rung]) -> Vec<Variation> {
        selection.iter().enumerate().map(|(dimension, &rung)| self.at(dimension, rung).variation.clone()).collect()
    }

    pub fn places(&self, selection: &[Rung]) -> Vec<usize> {
        selection.iter().zip(&self.0).map(|(&rung, ladder)| ladder[rung].0).collect()
    }

    /// A saving below this is rounding. Where all costs are whole cents, say, it is just under a cent.
    pub fn least_saving(&self) -> f64 {
        let costs = || self.0.iter().flatten().map(|(_, process)| process.cost);
        let noise = 1e-13 * costs().map(f64::abs).sum::<f64>();
        let divides =
            |unit: &f64| costs().all(|cost| (cost / unit - (cost / unit).round()).abs() <= 1e-14 * (cost / unit).abs());
        [1.0, 0.1, 0.01, 0.001].into_iter().find(divides).map_or(0.0, |unit| 0.999 * unit - noise).max(noise)
    }
}
