//! The few figures that describe a set of errors.

/// All zero for an empty set.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Summary {
    pub count: usize,
    pub mean: f64,
    /// The 95th percentile, by nearest rank.
    pub p95: f64,
    pub worst: f64,
}

impl FromIterator<f64> for Summary {
    fn from_iter<I: IntoIterator<Item = f64>>(errors: I) -> Self {
        let mut errors: Vec<f64> = errors.into_iter().collect();
        errors.sort_by(f64::total_cmp);
        let Some(&worst) = errors.last() else { return Self::default() };
        let count = errors.len();
        let mean = errors.iter().sum::<f64>() / count as f64;
        Self { count, mean, p95: errors[(count * 95).div_ceil(100) - 1], worst }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summarises_in_any_order() {
        let summary: Summary = (1..=200).rev().map(f64::from).collect();
        assert_eq!(summary, Summary { count: 200, mean: 100.5, p95: 190.0, worst: 200.0 });
        assert_eq!(Summary::from_iter([]), Summary::default());
    }
}
