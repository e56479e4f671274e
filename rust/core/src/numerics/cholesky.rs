//! The Cholesky factor of a matrix of correlations, which may be singular.

use nalgebra::DMatrix;

/// A pivot below this is taken for zero. Correlations that are typed to a few digits miss by far more, if at all.
const NEGLIGIBLE: f64 = 1e-12;

/// The rows of the lower triangle `L` with `L·Lᵀ = matrix`. If the matrix is not positive semidefinite, the error is
/// the first row that cannot be reconciled with those before it.
pub fn factor(matrix: &DMatrix<f64>) -> Result<Vec<Vec<f64>>, usize> {
    let mut rows: Vec<Vec<f64>> = Vec::with_capacity(matrix.nrows());
    for i in 0..matrix.nrows() {
        let mut row: Vec<f64> = Vec::with_capacity(i + 1);
        for (j, earlier) in rows.iter().enumerate() {
            let rest = matrix[(i, j)] - row.iter().zip(earlier).map(|(a, b)| a * b).sum::<f64>();
            if earlier[j] == 0.0 && rest.abs() > NEGLIGIBLE.sqrt() {
                return Err(i);
            }
            row.push(if earlier[j] == 0.0 { 0.0 } else { rest / earlier[j] });
        }
        let pivot = matrix[(i, i)] - row.iter().map(|a| a * a).sum::<f64>();
        if pivot < -1e3 * NEGLIGIBLE {
            return Err(i);
        }
        row.push(if pivot > NEGLIGIBLE { pivot.sqrt() } else { 0.0 });
        rows.push(row);
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn three(ab: f64, ac: f64, bc: f64) -> DMatrix<f64> {
        DMatrix::from_row_slice(3, 3, &[1.0, ab, ac, ab, 1.0, bc, ac, bc, 1.0])
    }

    #[test]
    fn the_factor_gives_the_matrix_back_even_if_that_is_singular() {
        for matrix in [three(-0.36, 0.86, -0.65), three(1.0, 0.3, 0.3), three(-0.5, -0.5, -0.5)] {
            let rows = factor(&matrix).unwrap();
            let lower = DMatrix::from_fn(3, 3, |i, j| rows[i].get(j).copied().unwrap_or(0.0));
            assert!((&lower * lower.transpose() - matrix).amax() < 1e-12);
        }
    }

    #[test]
    fn contradictions_are_refused() {
        assert_eq!(factor(&three(0.9, 0.9, 0.0)), Err(2));
        assert_eq!(factor(&three(1.0, 0.3, 0.4)), Err(2));
    }
}
