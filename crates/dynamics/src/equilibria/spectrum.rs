//! Computes the Jacobian's eigenvalues, zeroing parts that are only rounding, and classifies equilibria.

use nalgebra::{Complex, DMatrix, DVector};

use super::rates::IntervalJacobian;

pub type Eigenvalue = Complex<f64>;

/// The type of an equilibrium, by the eigenvalues of the Jacobian there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Some eigenvalues have a positive real part, and the rest a negative one.
    Saddle,
    /// Some eigenvalues are purely imaginary and not 0, and any others have a negative real part.
    Center,
    /// Some eigenvalues are purely imaginary, none is 0, and one has a positive real part.
    UnstableCenter,
    /// Every eigenvalue is real and negative.
    StableNode,
    /// Every eigenvalue is real and positive.
    UnstableNode,
    /// Every eigenvalue has a negative real part, and some are complex.
    StableSpiral,
    /// Every eigenvalue has a positive real part, and some are complex.
    UnstableSpiral,
    /// The point has an eigenvalue of 0, or no eigenvalues.
    Degenerate,
}

impl Kind {
    pub(super) fn of(eigenvalues: &[Eigenvalue]) -> Self {
        let any = |test: fn(&Eigenvalue) -> bool| eigenvalues.iter().any(test);
        let (grows, decays, turns) = (any(|z| z.re > 0.0), any(|z| z.re < 0.0), any(|z| z.im != 0.0));
        match (grows, decays) {
            _ if any(|z| z.re == 0.0 && z.im == 0.0) => Self::Degenerate,
            (false, _) if any(|z| z.re == 0.0) => Self::Center,
            (true, _) if any(|z| z.re == 0.0) => Self::UnstableCenter,
            (false, false) => Self::Degenerate,
            (true, true) => Self::Saddle,
            (true, false) if turns => Self::UnstableSpiral,
            (true, false) => Self::UnstableNode,
            (false, true) if turns => Self::StableSpiral,
            (false, true) => Self::StableNode,
        }
    }

    /// Returns the name that stands for this kind in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Saddle => "saddle",
            Self::Center => "center",
            Self::UnstableCenter => "unstable_center",
            Self::StableNode => "stable_node",
            Self::UnstableNode => "unstable_node",
            Self::StableSpiral => "stable_spiral",
            Self::UnstableSpiral => "unstable_spiral",
            Self::Degenerate => "degenerate",
        }
    }
}

/// Returns the eigenvalues, the largest real part first, or none if they cannot be computed.
pub fn eigenvalues(jacobian: &IntervalJacobian, is_singular: bool) -> Vec<Eigenvalue> {
    let of_block = |states: Vec<usize>| {
        let part = |matrix: &DMatrix<f64>| matrix.select_rows(&states).select_columns(&states);
        let (middle, radius) = (part(&jacobian.middle), part(&jacobian.radius));
        match states.len() {
            1 => Some(vec![Complex::from(zero_if_noise(middle[0], radius[0]))]),
            2 => Some(eigenvalues_2x2(&middle, &radius).to_vec()),
            _ => eigenvalues_by_schur(middle, radius),
        }
    };
    let blocks: Option<Vec<_>> =
        strongly_connected_components(&jacobian.middle).into_iter().map(of_block).collect();
    let mut all = blocks.unwrap_or_default().concat();
    if is_singular && let Some(least) = all.iter().map(|z| z.re.hypot(z.im)).reduce(f64::min) {
        all.iter_mut().filter(|z| z.re.hypot(z.im) <= least).for_each(|z| *z = Complex::from(0.0));
    }
    all.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    all
}

/// Returns the eigenvalues of a matrix whose entries are taken as exact, the largest real part first.
pub fn eigenvalues_of(matrix: &DMatrix<f64>) -> Option<Vec<Eigenvalue>> {
    matrix.iter().all(|entry| entry.is_finite()).then_some(())?;
    let exact = IntervalJacobian { middle: matrix.clone(), radius: matrix * 0.0 };
    Some(eigenvalues(&exact, false)).filter(|all| !all.is_empty())
}

fn zero_if_noise(value: f64, noise: f64) -> f64 {
    if value.abs() <= noise { 0.0 } else { value }
}

/// Groups the states that act on each other both ways.
/// Each group's eigenvalues are computed separately, so that fast rates in one do not swamp slow rates in
/// another.
fn strongly_connected_components(jacobian: &DMatrix<f64>) -> Vec<Vec<usize>> {
    let count = jacobian.nrows();
    let mut reaches = DMatrix::from_fn(count, count, |from, to| from == to || jacobian[(from, to)] != 0.0);
    for via in 0..count {
        for to in 0..count {
            for from in 0..count {
                reaches[(from, to)] |= reaches[(from, via)] && reaches[(via, to)];
            }
        }
    }
    let group = |state| {
        (0..count).filter(|&other| reaches[(state, other)] && reaches[(other, state)]).collect::<Vec<_>>()
    };
    (0..count)
        .map(|state| (state, group(state)))
        .filter(|(state, group)| group[0] == *state)
        .map(|(_, group)| group)
        .collect()
}

fn eigenvalues_2x2(middle: &DMatrix<f64>, radius: &DMatrix<f64>) -> [Eigenvalue; 2] {
    let entries = |matrix: &DMatrix<f64>| [matrix[(0, 0)], matrix[(0, 1)], matrix[(1, 0)], matrix[(1, 1)]];
    let [a, b, c, d] = entries(middle);
    let [da, db, dc, dd] = entries(&(radius + middle.abs() * (4.0 * f64::EPSILON)));
    let mean = zero_if_noise(a.midpoint(d), da + dd);
    let noise = (a - d).abs() * (da + dd) + 2.0 * (b.abs() * dc + c.abs() * db);
    let discriminant = zero_if_noise(0.25 * (a - d).powi(2) + b * c, noise);
    let half_gap = discriminant.abs().sqrt();
    if discriminant <= 0.0 {
        return [Complex::new(mean, half_gap), Complex::new(mean, 0.0 - half_gap)];
    }
    // The smaller eigenvalue comes from the determinant, to avoid cancellation.
    let larger = mean + half_gap.copysign(mean);
    [larger, (a * d - b * c) / larger].map(Complex::from)
}

fn eigenvalues_by_schur(mut middle: DMatrix<f64>, mut radius: DMatrix<f64>) -> Option<Vec<Eigenvalue>> {
    let count = middle.nrows();
    // Balancing takes the units of the states out of the matrix.
    for state in (0..count).cycle().take(12 * count) {
        let others = || (0..count).filter(|&other| other != state);
        let row: f64 = others().map(|other| middle[(state, other)].abs()).sum();
        let column: f64 = others().map(|other| middle[(other, state)].abs()).sum();
        let factor = (0.5 * (row / column).log2()).round().exp2();
        for matrix in [&mut middle, &mut radius] {
            matrix.column_mut(state).scale_mut(factor);
            matrix.row_mut(state).unscale_mut(factor);
        }
    }
    let noise = 8.0 * (radius.norm() + count as f64 * f64::EPSILON * middle.norm());
    // The QR iteration can stall on a symmetric ring of states. A reflection breaks the symmetry.
    let schur = (0..4).find_map(|attempt| {
        let normal = DVector::from_fn(count, |index, _| ((index + 1) as f64 * f64::from(attempt)).sin());
        let mirror = DMatrix::identity(count, count)
            - &normal * normal.transpose() * (2.0 / normal.norm_squared().max(1e-9));
        (&mirror * &middle * &mirror).try_schur(f64::EPSILON, 100 * count)
    })?;
    // Rounding splits an eigenvalue of multiplicity m by about the m-th root of the error.
    let cleaned = |z: &Eigenvalue| {
        Complex::new(zero_if_noise(z.re, noise), zero_if_noise(z.im, noise.max(3e-5 * z.re.abs())))
    };
    Some(schur.complex_eigenvalues().iter().map(cleaned).collect::<Vec<_>>())
        .filter(|all| all.iter().all(|z| (z.re + z.im).is_finite()))
}
