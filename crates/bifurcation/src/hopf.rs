//! The normal forms at a Hopf point and at a fold (Kuznetsov, Elements of Applied Bifurcation Theory, 5.4).

use nalgebra::{Complex, DMatrix, DVector};
use phasefit_solve::eval::Evaluator;

use crate::continuation::{Vector, askew};
use crate::diagram::Criticality;
use crate::field::Field;
use crate::problem::Problem;

pub type ComplexVector = DVector<Complex<f64>>;

/// A coefficient under this share of its terms is 0 but for rounding and the error of the point.
const CANCELLED: f64 = 1e-8;

/// The second and third derivatives of the rates, in the coordinates of a linear [`Field`].
pub struct NormalForms {
    evaluator: Evaluator,
    sizes: Vec<f64>,
}

/// The first Lyapunov coefficient, which is negative where the small cycles attract.
#[derive(Clone, Copy, Debug)]
pub struct Lyapunov {
    pub value: f64,
    terms: f64,
}

impl Lyapunov {
    pub fn criticality(self) -> Criticality {
        match self.value / self.terms {
            share if share < -CANCELLED => Criticality::Supercritical,
            share if share > CANCELLED => Criticality::Subcritical,
            _ => Criticality::Degenerate,
        }
    }
}

impl NormalForms {
    pub fn new(problem: &Problem, sizes: &[f64]) -> Self {
        Self { evaluator: problem.evaluator(&problem.higher_derivatives()), sizes: sizes.to_vec() }
    }

    /// Returns the second derivative along the first two directions, and the third along all three.
    pub fn along(&mut self, arguments: &[f64], directions: [&Vector; 3]) -> [Vector; 2] {
        let count = self.sizes.len();
        let unscaled =
            directions.iter().flat_map(|way| way.iter().zip(&self.sizes).map(|(part, size)| part * size));
        let (all, mut outputs) =
            (arguments.iter().copied().chain(unscaled).collect::<Vec<_>>(), vec![0.0; 2 * count]);
        self.evaluator.run(0.0, &all, &mut outputs);
        [0, count].map(|first| Vector::from_fn(count, |state, _| outputs[first + state] / self.sizes[state]))
    }

    /// Does [`Self::along`] for two or three complex directions, by expanding them into their parts.
    fn along_complex(&mut self, arguments: &[f64], directions: &[&ComplexVector]) -> ComplexVector {
        let order = directions.len();
        let mut sum = ComplexVector::zeros(self.sizes.len());
        for imaginary in 0..1_u32 << order {
            let parts = [0, 1, order - 1].map(|index| {
                directions[index].map(|z| if imaginary >> index & 1 == 1 { z.im } else { z.re })
            });
            let factor = Complex::<f64>::i().powu(imaginary.count_ones());
            sum += self.along(arguments, parts.each_ref())[order - 2].map(|value| factor * value);
        }
        sum
    }

    pub fn lyapunov(&mut self, field: &mut Field, at: &[f64], frequency: f64) -> Option<Lyapunov> {
        let (jacobian, arguments) = (field.jacobian(at), field.arguments(at));
        let right = eigenvector(&jacobian, frequency)?;
        let left = eigenvector(&jacobian.transpose(), -frequency)?;
        let conjugate = right.conjugate();
        let mean =
            shifted(&jacobian, 0.0).lu().solve(&self.along_complex(&arguments, &[&right, &conjugate]))?;
        let overtone = self.along_complex(&arguments, &[&right, &right]);
        let overtone = shifted(&jacobian, 2.0 * frequency).lu().solve(&overtone)?;
        let terms = [
            self.along_complex(&arguments, &[&right, &right, &conjugate]),
            self.along_complex(&arguments, &[&right, &mean]) * Complex::from(-2.0),
            -self.along_complex(&arguments, &[&conjugate, &overtone]),
        ]
        .map(|term| left.dotc(&term) / left.dotc(&right) / (2.0 * frequency));
        let value: f64 = terms.iter().map(|term| term.re).sum();
        // The coordinates are of order 1, so a coefficient far below 1 is none, even if nothing cancels.
        let terms = terms.iter().map(|term| term.re.hypot(term.im)).sum::<f64>().max(0.1);
        value.is_finite().then_some(Lyapunov { value, terms })
    }
}

fn shifted(jacobian: &DMatrix<f64>, frequency: f64) -> DMatrix<Complex<f64>> {
    jacobian.map_with_location(|row, column, entry| {
        Complex::new(entry, if row == column { -frequency } else { 0.0 })
    })
}

/// Returns the unit eigenvector of the eigenvalue `frequency·i`, by inverse iteration.
pub fn eigenvector(jacobian: &DMatrix<f64>, frequency: f64) -> Option<ComplexVector> {
    // The exact eigenvalue would leave nothing to divide by.
    let factors = shifted(jacobian, frequency * (1.0 + 1e-9)).lu();
    let start = askew(jacobian.nrows()).map(Complex::from);
    (0..3).try_fold(start, |vector, _| factors.solve(&vector)?.try_normalize(0.0))
}
