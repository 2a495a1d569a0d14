use crate::session::{IMU, Session};
use crate::signal::{Layout, SensorGroup};
use crate::{Error, Result, stats};

/// The time of the slap on the armband that older recordings were synchronised with: the first change of
/// acceleration that is at least half as sharp as the sharpest.
pub fn find_jolt(session: &Session) -> Result<f64> {
    let columns = Layout::of(session)?.imu_columns(SensorGroup::Acceleration);
    let imu = session.stream(IMU).filter(|_| !columns.is_empty());
    let imu = imu.ok_or_else(|| {
        Error::invalid("this session has no accelerometer to find a jolt in; give the jolt's time instead")
    })?;
    let acceleration = imu.frames().select_columns(&columns);
    let pairs = acceleration.rows().zip(acceleration.rows().skip(1));
    let changes: Vec<f32> =
        pairs.map(|(before, after)| stats::squared_distance(before, after).sqrt()).collect();
    let sharpest = changes.iter().copied().fold(0.0, f32::max);
    let stands_out = sharpest > 4.0 * stats::quantile(changes.iter().copied(), 0.95);
    let first = changes.iter().position(|&change| stands_out && change >= sharpest / 2.0);
    first.map(|index| imu.times_s()[index + 1]).ok_or_else(|| {
        Error::invalid("no jolt stands out in the accelerometer; give the jolt's time instead")
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Frames;
    use crate::session::{Metadata, Stream, StreamInfo};

    #[test]
    fn a_slap_is_found_and_plain_movement_is_refused() {
        let session = |slap_g: f32| {
            let rows = (0..500).map(|index| {
                [(index as f32 * 0.2).sin() * 0.1 + if index == 120 { slap_g } else { 0.0 }; 10]
            });
            let imu = Stream::regular(StreamInfo::myo_imu(), Frames::from_rows(10, rows));
            let emg = Stream::regular(StreamInfo::myo_emg(), Frames::from_values(8, vec![0.0; 80]));
            Session::assemble(Metadata::default(), vec![emg, imu], Vec::new(), &[])
        };
        assert_eq!(find_jolt(&session(3.0)).unwrap(), 2.4);
        assert!(find_jolt(&session(0.0)).is_err());
    }
}
