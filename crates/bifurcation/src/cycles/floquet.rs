//! The Floquet multipliers of a cycle, without the trivial one.
//!
//! They are the eigenvalues of a product of matrices, one for each interval. Forming that product would lose every
//! multiplier that is far below the largest, so it is first made block triangular by orthogonal iteration.

use nalgebra::{Complex, DMatrix};
use phasefit_dynamics::eigenvalues_of;

use crate::continuation::Vector;
use crate::diagram::Stability;

/// A multiplier whose logarithm is under this is on the unit circle, as far as the mesh can tell.
const NEUTRAL: f64 = 2e-7;
/// An interval must carry the velocity into the next one to within this angle. Close to a saddle it does not.
const MAX_DRIFT: f64 = 0.02;
const SWEEPS: usize = 2;
/// Blocks that are coupled by less than this are treated apart.
const UNCOUPLED: f64 = 1e-9;

/// The complex logarithms of the multipliers, the largest first.
#[derive(Clone, Debug)]
pub struct Multipliers {
    pub logarithms: Vec<Complex<f64>>,
    pub is_reliable: bool,
}

/// The multipliers outside the unit circle: how many, and whether an odd number is positive, or negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Census {
    pub unstable: usize,
    pub odd_positive: bool,
    pub odd_negative: bool,
}

impl Multipliers {
    pub fn census(&self) -> Census {
        let outside = || self.logarithms.iter().filter(|z| z.re > 0.0);
        let is_odd = |angle: f64| outside().filter(|z| z.im.abs() == angle).count() % 2 == 1;
        Census {
            unstable: outside().count(),
            odd_positive: is_odd(0.0),
            odd_negative: is_odd(std::f64::consts::PI),
        }
    }

    /// Returns how near to the unit circle the nearest one is.
    pub fn margin(&self) -> f64 {
        self.logarithms.iter().map(|z| z.re.abs()).fold(f64::INFINITY, f64::min)
    }

    /// Returns whether the census is beyond doubt.
    pub fn is_decided(&self) -> bool {
        self.is_reliable && self.margin() > NEUTRAL
    }

    pub fn stability(&self) -> Option<Stability> {
        self.logarithms.first().filter(|_| self.is_reliable).map(|largest| match largest.re {
            size if size > NEUTRAL => Stability::Unstable,
            size if size < -NEUTRAL => Stability::Stable,
            _ => Stability::Neutral,
        })
    }
}

/// `transfers` carry a perturbation over each interval, and `velocities` are the rates at their starts.
pub fn multipliers(
    count: usize,
    divergence: f64,
    transfers: impl Iterator<Item = DMatrix<f64>>,
    velocities: impl Iterator<Item = Vector>,
) -> Multipliers {
    if count == 2 {
        // Liouville's formula is exact in the plane, however stiff the cycle.
        return Multipliers { logarithms: vec![Complex::from(divergence)], is_reliable: true };
    }
    let directions: Vec<Vector> = velocities.map(|velocity| velocity.normalize()).collect();
    let mirrors: Vec<DMatrix<f64>> = directions.iter().map(mirror).collect();
    let mut drift: f64 = 0.0;
    let across = transfers.enumerate().map(|(interval, transfer)| {
        let turned = &mirrors[(interval + 1) % mirrors.len()] * transfer * &mirrors[interval];
        drift = drift.max(turned.column(0).rows(1, count - 1).norm() / turned[(0, 0)].abs());
        turned.view((1, 1), (count - 1, count - 1)).into_owned()
    });
    let logarithms = of_product(&across.collect::<Vec<_>>());
    let is_reliable = drift < MAX_DRIFT && logarithms.is_some();
    Multipliers { logarithms: logarithms.unwrap_or_default(), is_reliable }
}

/// Returns the reflection that exchanges a unit vector with the first axis, up to sign.
fn mirror(direction: &Vector) -> DMatrix<f64> {
    let mut normal = direction.clone();
    normal[0] += 1.0_f64.copysign(normal[0]);
    let factor = 2.0 / normal.norm_squared();
    DMatrix::from_fn(normal.len(), normal.len(), |row, column| {
        f64::from(row == column) - factor * normal[row] * normal[column]
    })
}

fn of_product(factors: &[DMatrix<f64>]) -> Option<Vec<Complex<f64>>> {
    let size = factors.first()?.nrows();
    let (mut frame, mut triangles) = (DMatrix::identity(size, size), Vec::new());
    let mut start = frame.clone();
    for _ in 0..SWEEPS {
        start.copy_from(&frame);
        triangles.clear();
        for factor in factors {
            let (orthogonal, triangle) = (factor * &frame).qr().unpack();
            frame = orthogonal;
            triangles.push(triangle);
        }
    }
    let turn = start.tr_mul(&frame);
    let (mut logarithms, mut first) = (Vec::new(), 0);
    for end in
        (1..=size).filter(|&end| turn.view((end, 0), (size - end, end)).iter().all(|z| z.abs() < UNCOUPLED))
    {
        let (corner, shape) = ((first, first), (end - first, end - first));
        let (mut product, mut scale) = (DMatrix::identity(shape.0, shape.1), 0.0);
        for triangle in &triangles {
            product = triangle.view(corner, shape) * product;
            let largest = product.amax();
            product /= largest;
            scale += largest.ln();
        }
        let own = eigenvalues_of(&(turn.view(corner, shape) * product))?;
        logarithms.extend(own.iter().map(|z| Complex::new(z.re.hypot(z.im).ln() + scale, z.im.atan2(z.re))));
        first = end;
    }
    logarithms.sort_by(|a, b| b.re.total_cmp(&a.re));
    Some(logarithms)
}
