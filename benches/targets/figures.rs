//! Figures from several rounds, and how they are printed.

use crate::process::Cost;

/// Rounds take turns with their baselines, so that a noisy minute falls on both.
#[derive(Debug, Default)]
pub struct Figures(Vec<Figure>);

#[derive(Debug)]
struct Figure {
    what: String,
    unit: &'static str,
    rounds: Vec<f64>,
}

impl Figures {
    pub fn add(&mut self, what: impl Into<String>, value: f64, unit: &'static str) {
        let what = what.into();
        match self.0.iter_mut().find(|it| (&it.what, it.unit) == (&what, unit)) {
            Some(figure) => figure.rounds.push(value),
            None => self.0.push(Figure { what, unit, rounds: vec![value] }),
        }
    }

    /// A size and ten times that, and what the larger costs more.
    pub fn add_scaling(&mut self, names: [&str; 2], costs @ [usual, tenfold]: [Cost; 2]) {
        for (name, cost) in names.into_iter().zip(costs) {
            self.add(name, cost.milliseconds, "ms");
            self.add(name, cost.peak_mib, "MiB");
        }
        self.add("tenfold: time", tenfold.milliseconds / usual.milliseconds, "times");
        self.add("tenfold: peak memory", tenfold.peak_mib / usual.peak_mib, "times");
    }

    pub fn print(self) {
        for Figure { what, unit, rounds } in self.0 {
            let [least, median, most] =
                [0, 50, 100].map(|rank| three_digits(percentile(&rounds, rank)));
            println!(
                "  {what:<58} {median:>8} {unit:<6} ({least} to {most}, {} rounds)",
                rounds.len()
            );
        }
    }
}

/// `PLAYOUT_ROUNDS` replaces the usual number.
pub fn rounds(usual: usize) -> usize {
    std::env::var("PLAYOUT_ROUNDS").ok().and_then(|text| text.parse().ok()).unwrap_or(usual)
}

/// By nearest rank.
pub fn percentile(values: &[f64], percent: usize) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
        .get((sorted.len() * percent).div_ceil(100).saturating_sub(1))
        .copied()
        .unwrap_or(f64::NAN)
}

fn three_digits(value: f64) -> String {
    let places =
        [100.0, 10.0, 1.0].iter().filter(|bound| value != 0.0 && value.abs() < **bound).count();
    format!("{value:.places$}")
}
