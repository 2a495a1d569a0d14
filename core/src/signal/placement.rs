//! How a band sits on the arm, and the signal as it would be had it sat elsewhere.

use nalgebra::{Matrix3, Rotation3, Vector3};
use serde::{Deserialize, Serialize};

use super::{Layout, Take, finite};

/// A position round the forearm, compared with a reference position.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Seat {
    /// The share of a whole turn, after any flip.
    pub turn: f32,
    pub flipped: bool,
}

impl Seat {
    /// The shorter way round to `other`, in whole turns; `None` if one of them is flipped.
    pub(crate) fn distance_to(self, other: Self) -> Option<f32> {
        let apart = self.turn - other.turn;
        (self.flipped == other.flipped).then(|| (apart - apart.round()).abs())
    }

    /// A band can only turn about the forearm, which is its x axis, and be put on the other way up.
    pub(crate) fn axes(self) -> Matrix3<f32> {
        let way = if self.flipped { -1.0 } else { 1.0 };
        Rotation3::from_euler_angles(self.turn * std::f32::consts::TAU, 0.0, 0.0).matrix()
            * Matrix3::from_diagonal(&Vector3::new(way, way, 1.0))
    }
}

/// How the band sits, compared with a reference: the sitting that a model was trained in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// How many whole pods further round each muscle lies, after any flip.
    pub rotation: usize,
    /// The rest of the turn, from -0.5 to 0.5 pods.
    #[serde(default)]
    pub fraction: f32,
    /// The band is on the other way up, which reverses the order of the pods.
    pub flipped: bool,
    /// For each channel as it sits now.
    pub gains: Vec<f32>,
    /// Turns the reference's IMU axes into the present ones; rows first.
    pub imu_turn: [[f32; 3]; 3],
}

impl Placement {
    pub(crate) fn new(pods: Seat, gains: Vec<f32>, axes: Seat) -> Self {
        let turn = pods.turn * gains.len() as f32;
        // Half a pod counts as the smaller turn, so that a band near its place has its channels left alone.
        let whole = (turn.abs() - 0.5).ceil().copysign(turn);
        Self {
            rotation: whole.rem_euclid(gains.len().max(1) as f32) as usize,
            fraction: turn - whole,
            flipped: pods.flipped,
            gains,
            imu_turn: axes.axes().transpose().into(),
        }
    }

    /// Turned by whole pods and perhaps flipped, and otherwise the same.
    pub(crate) fn whole(channels: usize, rotation: usize, flipped: bool) -> Self {
        let imu_turn = Matrix3::identity().into();
        Self { rotation, fraction: 0.0, flipped, gains: vec![1.0; channels], imu_turn }
    }

    pub(crate) fn unmoved(channels: usize) -> Self {
        Self::whole(channels, 0, false)
    }

    pub(crate) fn fits(&self, layout: &Layout) -> bool {
        self.gains.len() == layout.channels
            && self.rotation < layout.channels.max(1)
            && self.fraction.abs() <= 0.5
            && self.gains.iter().all(|gain| gain.is_normal())
    }

    /// The turn the shorter way round; positive towards the higher channels.
    pub fn turn_pods(&self) -> f32 {
        let (turn, pods) = (self.rotation as f32 + self.fraction, self.gains.len().max(1) as f32);
        if turn > pods / 2.0 { turn - pods } else { turn }
    }

    /// Where, counted in pods from the reference's first, `channel` lies now.
    pub fn place_of(&self, channel: usize) -> f32 {
        let pods = self.gains.len().max(1) as f32;
        let unturned = channel as f32 - self.turn_pods();
        (if self.flipped { pods - 1.0 - unturned } else { unturned }).rem_euclid(pods)
    }

    /// Of the electrodes, and of the IMU.
    pub(crate) fn seats(&self) -> [Seat; 2] {
        let axes = self.axes();
        [
            Seat { turn: self.turn_pods() / self.gains.len().max(1) as f32, flipped: self.flipped },
            Seat {
                turn: (-axes[(1, 2)]).atan2(axes[(2, 2)]) / std::f32::consts::TAU,
                flipped: axes[(0, 0)] < 0.0,
            },
        ]
    }

    fn axes(&self) -> Matrix3<f32> {
        Matrix3::from(self.imu_turn).transpose()
    }

    /// The channel that lies where the reference's `channel` lay.
    pub(crate) fn channel_at(&self, channel: usize) -> usize {
        let channels = self.gains.len();
        (self.rotation + if self.flipped { channels - 1 - channel } else { channel }) % channels
    }

    /// The reference's placement, seen from this one.
    #[must_use]
    pub(crate) fn inverse(&self) -> Self {
        let channels = self.gains.len();
        Self {
            rotation: if self.flipped { self.rotation } else { (channels - self.rotation) % channels.max(1) },
            fraction: if self.flipped { self.fraction } else { -self.fraction },
            flipped: self.flipped,
            gains: (0..channels).map(|channel| self.gains[self.channel_at(channel)].recip()).collect(),
            imu_turn: self.axes().into(),
        }
    }

    /// Where the band ends up if it is moved by `next` from here.
    #[must_use]
    pub(crate) fn then(&self, next: &Self) -> Self {
        let channels = self.gains.len();
        let mut gains = next.gains.clone();
        (0..channels).for_each(|channel| gains[next.channel_at(channel)] *= self.gains[channel]);
        let way = if next.flipped { -1.0 } else { 1.0 };
        let (whole, fraction) =
            (next.rotation as f32 + way * self.rotation as f32, next.fraction + way * self.fraction);
        let carried = if fraction.abs() > 0.5 { fraction.signum() } else { 0.0 };
        Self {
            rotation: (whole + carried).rem_euclid(channels.max(1) as f32) as usize,
            fraction: fraction - carried,
            flipped: self.flipped != next.flipped,
            gains,
            imu_turn: (next.axes() * self.axes()).transpose().into(),
        }
    }

    /// Makes one sample look as it would have in the reference. `vectors` are the IMU's triples of axes.
    ///
    /// Pods move by whole steps: mixing neighbours' waveforms would invent a correlation between them.
    pub(crate) fn correct(&self, emg: &mut [f32], imu: &mut [f32], vectors: &[[usize; 3]]) {
        emg.iter_mut().zip(&self.gains).for_each(|(value, gain)| *value = finite(*value / gain));
        emg.rotate_left(self.rotation.min(emg.len()));
        if self.flipped {
            emg.reverse();
        }
        for axes in vectors {
            let turned = Matrix3::from(self.imu_turn) * Vector3::from(axes.map(|column| imu[column]));
            axes.iter().zip(&turned).for_each(|(&column, &value)| imu[column] = finite(value));
        }
    }

    pub(crate) fn corrected(&self, layout: &Layout, take: &Take) -> Take {
        let (mut take, vectors) = (take.clone(), layout.vector_columns());
        take.emg.rows_mut().for_each(|row| self.correct(row, &mut [], &[]));
        take.imu
            .iter_mut()
            .flat_map(crate::Frames::rows_mut)
            .for_each(|row| self.correct(&mut [], row, &vectors));
        take
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::reference::assert_close;

    fn corrected(placement: &Placement, mut sample: Vec<f32>) -> Vec<f32> {
        let (emg, imu) = sample.split_at_mut(placement.gains.len());
        placement.correct(emg, imu, &[[0, 1, 2]]);
        sample
    }

    #[test]
    fn a_worked_example() {
        let [pods, axes] = [0.3125, 0.25].map(|turn| Seat { turn, flipped: false });
        let placement = Placement::new(pods, vec![1.0, 2.0, 1.0, 1.0], axes);
        assert_eq!((placement.rotation, placement.fraction, placement.place_of(2)), (1, 0.25, 0.75));
        assert_close(&placement.seats().map(|seat| seat.turn), &[0.3125, 0.25]);
        // The first muscle is now under the second pod, and what was the y axis is now z.
        let today = vec![4.0, 2.0, 2.0, 3.0, 5.0, 0.0, 7.0];
        assert_close(&corrected(&placement, today), &[1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 0.0]);
    }

    fn placement() -> impl Strategy<Value = Placement> {
        let gains = prop::collection::vec(0.5..2.0_f32, 8);
        (0..8_u8, any::<bool>(), gains, -0.5..0.5_f32).prop_map(|(pods, flipped, gains, turn)| {
            Placement::new(Seat { turn: f32::from(pods) / 8.0, flipped }, gains, Seat { turn, flipped })
        })
    }

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn placements_undo_and_follow_each_other(first in placement(), second in placement()) {
            let sample = Vec::from_iter((1..=11_u8).map(f32::from));
            assert_close(&corrected(&first.inverse(), corrected(&first, sample.clone())), &sample);
            assert_close(&corrected(&first.then(&second), sample.clone()), &corrected(&first, corrected(&second, sample)));
        }
    }
}
