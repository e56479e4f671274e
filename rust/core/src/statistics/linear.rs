//! The classical stack-up: the requirement linearised at the means.

use nalgebra::DMatrix;
use serde::Serialize;

use crate::model::{Named, Requirement, Variation};
use crate::numerics::normal;
use crate::tape::Sweep;

#[derive(Debug, Clone, Serialize)]
pub struct Linear {
    pub mean: f64,
    pub sigma: f64,
    pub worst_case: [f64; 2],
    pub rss: [f64; 2],
    pub modified_rss: [f64; 2],
    /// The slope by each dimension, per the model's unit of length or per radian.
    pub sensitivities: Named,
    /// Shares of the variance, the largest first.
    pub contributions: Named,
    pub cp: Option<f64>,
    pub cpk: Option<f64>,
    pub ppm: Option<f64>,
}

/// How the inputs of a stack-up depart from being centred and independent.
#[derive(Default)]
pub struct Ties {
    /// Each input whose mean may be off, with how far.
    pub shifts: Vec<(usize, f64)>,
    /// Each set of correlated inputs, with its matrix.
    pub correlations: Vec<(Vec<usize>, DMatrix<f64>)>,
}

/// `None` where the requirement has no value or no finite slope at the means. `inputs` are those of its tape.
pub fn stack_up(requirement: &Requirement, inputs: &[Variation], ties: &Ties) -> Option<Linear> {
    let (means, sigmas): (Vec<_>, Vec<_>) = inputs.iter().map(Variation::moments).unzip();
    let (mut sweep, mut slopes) = (Sweep::default(), vec![0.0; inputs.len()]);
    let mean = sweep.value(&requirement.tape, &means);
    sweep.gradient(&requirement.tape, &mut slopes);
    if !(mean.is_finite() && slopes.iter().all(|slope| slope.is_finite())) {
        return None;
    }
    let spreads: Vec<_> = slopes.iter().zip(&sigmas).map(|(slope, sigma)| slope * sigma).collect();
    let apart = spreads.iter().fold(0.0, |norm, &spread| pxfm::f_hypot(norm, spread));
    // Each input's part of the variance, over that of independent inputs. It has half of each of its covariances.
    let scaled = |i: usize| if apart > 0.0 { spreads[i] / apart } else { 0.0 };
    let mut parts: Vec<_> = (0..inputs.len()).map(|i| scaled(i).powi(2)).collect();
    for (tied, matrix) in &ties.correlations {
        for (row, &i) in tied.iter().enumerate() {
            parts[i] =
                scaled(i) * tied.iter().enumerate().map(|(column, &j)| matrix[(row, column)] * scaled(j)).sum::<f64>();
        }
    }
    let whole = if ties.correlations.is_empty() { 1.0 } else { parts.iter().sum::<f64>().max(0.0) };
    let sigma = apart * whole.sqrt();
    let drift: f64 = ties.shifts.iter().map(|&(i, shift)| (slopes[i] * shift).abs()).sum();
    let (mut down, mut up) = (0.0, 0.0);
    for ((input, slope), centre) in inputs.iter().zip(&slopes).zip(&means) {
        let (a, b) = (slope * (input.extent.lo.near - centre), slope * (input.extent.hi.near - centre));
        (down, up) = (down + a.min(b), up + a.max(b));
    }

    // Drake's factor, 1 + (WC − RSS) / (2 RSS (√n − 1)), never taken below 1.
    let count = spreads.iter().filter(|&&spread| spread != 0.0).count() as f64;
    let rss = 3.0 * sigma + drift;
    let modified =
        if count > 1.0 { rss + (0.5 * (up - down) - rss).max(0.0) / (2.0 * (count.sqrt() - 1.0)) } else { rss };

    let share = |i: usize| if whole > 1e-12 { parts[i] / whole } else { 0.0 };
    let mut order: Vec<_> = (0..inputs.len()).collect();
    order.sort_by(|&i, &j| share(j).total_cmp(&share(i)));
    let sides = requirement.limits.sides().into_iter().flatten().filter(|_| sigma > 0.0);
    let distances: Vec<_> = sides.map(|(sign, limit)| (sign, sign * (mean - limit.near) / sigma)).collect();
    let ppm_at = |moved: f64| {
        distances.iter().map(|(sign, z)| 1e6 * normal::below(-z - sign * moved / sigma)).reduce(|a, b| a + b)
    };
    Some(Linear {
        mean,
        sigma,
        worst_case: [mean + down, mean + up],
        rss: [mean - rss, mean + rss],
        modified_rss: [mean - modified, mean + modified],
        sensitivities: requirement.named(slopes.iter().zip(&requirement.input_scales).map(|(s, k)| s / k).collect()),
        contributions: Named {
            names: order.iter().map(|&i| requirement.input_names[i].clone()).collect(),
            values: order.iter().map(|&i| share(i)).collect(),
        },
        cp: (distances.len() == 2).then(|| distances.iter().map(|(_, z)| z).sum::<f64>() / 6.0),
        cpk: distances.iter().map(|(_, z)| (z - drift / sigma) / 3.0).reduce(f64::min),
        ppm: if drift == 0.0 { ppm_at(0.0) } else { ppm_at(-drift).zip(ppm_at(drift)).map(|(a, b)| a.max(b)) },
    })
}
