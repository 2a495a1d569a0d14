//! Classifiers of fixed-length feature vectors that answer with the nearest stored points.

use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::log_distance;
use crate::{Frames, stats};

pub(super) struct Neighbours {
    points: Frames,
    classes: Vec<usize>,
    voters: usize,
}

impl Neighbours {
    pub(super) fn new(points: Frames, classes: Vec<usize>, voters: usize) -> Self {
        Self { points, classes, voters }
    }

    /// Kohonen's LVQ1: a few prototypes per class, drawn to their own examples and pushed from others'.
    pub(super) fn quantised(points: &Frames, classes: &[usize]) -> Self {
        const PROTOTYPES_PER_CLASS: usize = 3;
        const EPOCHS: usize = 30;
        const FIRST_RATE: f32 = 0.05;
        let is_seed = |&index: &usize| {
            classes[..index].iter().filter(|&&class| class == classes[index]).count() < PROTOTYPES_PER_CLASS
        };
        let seeds: Vec<usize> = (0..classes.len()).filter(is_seed).collect();
        let mut prototypes: Vec<Vec<f32>> = seeds.iter().map(|&index| points.row(index).to_vec()).collect();
        let mut order: Vec<usize> = (0..classes.len()).collect();
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(0);
        for epoch in 0..EPOCHS {
            order.shuffle(&mut random);
            let rate = FIRST_RATE * (1.0 - epoch as f32 / EPOCHS as f32);
            for &index in &order {
                let point = points.row(index);
                let nearest = stats::argmin(
                    prototypes.iter().map(|prototype| stats::squared_distance(prototype, point)),
                )
                .unwrap_or(0);
                let step = if classes[seeds[nearest]] == classes[index] { rate } else { -rate };
                prototypes[nearest]
                    .iter_mut()
                    .zip(point)
                    .for_each(|(value, target)| *value += step * (target - *value));
            }
        }
        Self::new(
            Frames::from_rows(points.width(), prototypes),
            seeds.iter().map(|&index| classes[index]).collect(),
            1,
        )
    }

    pub(super) fn costs(&self, point: &[f32]) -> Vec<f32> {
        vote(
            self.points.rows().map(|stored| stats::squared_distance(stored, point)),
            &self.classes,
            self.voters,
        )
    }
}

/// Per class, a cost that ranks by votes first and by the nearest point second.
pub(crate) fn vote(
    squared_distances: impl Iterator<Item = f32>,
    classes: &[usize],
    voters: usize,
) -> Vec<f32> {
    let mut ranked: Vec<(f32, usize)> = squared_distances.zip(classes.iter().copied()).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut costs = vec![f32::INFINITY; classes.iter().max().map_or(0, |last| last + 1)];
    ranked.iter().rev().for_each(|&(squared, class)| costs[class] = log_distance(squared.sqrt()));
    if voters > 1 {
        let least = costs.iter().copied().fold(f32::INFINITY, f32::min);
        costs.iter_mut().for_each(|cost| *cost = 0.99 * (*cost - least).tanh());
        ranked.iter().take(voters).for_each(|&(_, class)| costs[class] -= 1.0);
    }
    costs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_further_neighbours_outvote_the_nearest() {
        let winner = |voters| stats::argmin(vote([0.01, 4.0, 5.0, 9.0].into_iter(), &[0, 1, 1, 0], voters));
        assert_eq!([winner(1), winner(2), winner(3)], [Some(0), Some(0), Some(1)]);
    }
}
