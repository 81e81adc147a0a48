use super::{Failure, input::ModelInput};
use crate::project::{Derived, Project, Section};
pub(super) fn write_report(
    _: &ModelInput,
    _: &std::path::Path,
    _: (&Project, &Derived),
    _: Vec<Section>,
) -> Result<(), Failure> {
    Err(Failure::bad_input("this build cannot write reports"))
}
