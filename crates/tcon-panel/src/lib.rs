//! Models of the glass for tcon: driver chips, liquid crystal, colorimetry and fits.

pub mod colorimetry;
pub mod colour;
pub mod crystal;
pub mod dc;
pub mod drivers;
pub mod ladder_fit;
mod least_squares;
pub mod outliers;
pub mod overdrive;
pub mod rails;
pub mod stn;
mod summary;
pub mod transmittance;
pub mod uniformity;

pub use summary::Summary;

/// Measurements from which nothing sound can be derived. The caller knows which file they came from.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{problem}\n  fix: {fix}")]
pub struct FitError {
    pub problem: String,
    pub fix: String,
}

impl FitError {
    fn new(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { problem: problem.into(), fix: fix.into() }
    }

    pub fn in_file(self, file: &std::path::Path) -> tcon_formats::Error {
        tcon_formats::Error::new(file, self.problem, self.fix)
    }
}
