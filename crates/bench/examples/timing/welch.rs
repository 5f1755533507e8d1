//! Whether two classes of timings differ, after Reparaz, Balasch and Verbauwhede's dudect.

/// Interrupts give timings a long tail, so the test is made again on these quickest shares of them.
const SHARES: [f64; 7] = [1.0, 0.99, 0.95, 0.9, 0.75, 0.5, 0.25];

/// How the two classes differ where that shows most.
#[derive(Clone, Copy, Default)]
pub struct Difference {
    /// The size of Welch's t.
    pub t: f64,
    /// The second class's mean less the first's.
    pub nanoseconds: f64,
}

/// Each timing comes with its class, 0 or 1.
pub fn difference(timings: &[(usize, f64)]) -> Difference {
    let mut sorted: Vec<f64> = timings.iter().map(|&(_, time)| time).collect();
    sorted.sort_by(f64::total_cmp);
    let cropped = |share: f64| {
        let most = sorted[((sorted.len() - 1) as f64 * share) as usize];
        let [(first, first_error), (second, second_error)] = [0, 1].map(|class| {
            let times = || timings.iter().filter(|it| it.0 == class && it.1 <= most).map(|it| it.1);
            let count = times().count() as f64;
            let mean = times().sum::<f64>() / count;
            (mean, times().map(|time| (time - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
        });
        let t = (second - first).abs() / (first_error + second_error).sqrt();
        Difference { t, nanoseconds: second - first }
    };
    let differences = SHARES.map(cropped).into_iter().filter(|difference| difference.t.is_finite());
    differences.max_by(|a, b| a.t.total_cmp(&b.t)).unwrap_or_default()
}
