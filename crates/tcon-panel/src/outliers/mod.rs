//! Finds the measurements that the others contradict, so that a fit can go without them. Colorimeter
//! readings have their own, in [`crate::colour::screen`].

mod curve;
mod times;

pub use curve::screen_curve;
pub use times::screen_times;

use crate::FitError;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Outlier {
    pub index: usize,
    pub reason: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Screened {
    /// In the order of the measurements.
    pub outliers: Vec<Outlier>,
    /// Reasons not to trust a fit to the rest.
    pub doubts: Vec<String>,
}

impl Screened {
    /// With many left out of `count`, it is no longer clear which side is right.
    pub(crate) fn new(mut outliers: Vec<Outlier>, count: usize) -> Result<Self, FitError> {
        outliers.sort_by_key(|outlier| outlier.index);
        let problem = format!("{} of the {count} readings contradict the others", outliers.len());
        let fix =
            "measure again, with the screen saver and the backlight's dimming off and the meter held still";
        if 4 * outliers.len() > count {
            return Err(FitError::new(format!("{problem}, which is too many to tell which are right"), fix));
        }
        let are_many = outliers.len() > 2 && 20 * outliers.len() > count;
        let doubts = are_many.then(|| format!("{problem}, so the rest may be wrong too; {fix}"));
        Ok(Self { outliers, doubts: Vec::from_iter(doubts) })
    }

    /// The measurements that are not outliers.
    pub fn kept<T: Copy>(&self, all: &[T]) -> Vec<T> {
        let is_kept =
            |index: &usize| self.outliers.binary_search_by_key(index, |outlier| outlier.index).is_err();
        (0..all.len()).filter(is_kept).map(|index| all[index]).collect()
    }
}

/// 0 for none.
pub(crate) fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len() / 2).map_or(0.0, |upper| (upper + sorted[(sorted.len() - 1) / 2]) / 2.0)
}
