//! The armband's characteristics, commands and values. Every field is little-endian.

use uuid::Uuid;

pub const LOW_BATTERY_PERCENT: u8 = 15;

pub(super) const CONTROL_SERVICE: Uuid = vendor_uuid(0x0001);

const fn vendor_uuid(short: u16) -> Uuid {
    Uuid::from_u128(0xd506_0000_a904_deb9_4748_2c7f_4a12_4842 | (short as u128) << 96)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EmgMode {
    /// With the armband's own 50 and 60 Hz notches.
    #[default]
    Filtered,
    Raw,
}

impl EmgMode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Filtered => "filtered",
            Self::Raw => "raw",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Characteristic {
    Battery,
    Info,
    Firmware,
    Command,
    Imu,
    /// EMG packets rotate over four of these, 0 to 3.
    Emg(u8),
}

impl Characteristic {
    pub(super) const STREAMS: [Self; 6] =
        [Self::Emg(0), Self::Emg(1), Self::Emg(2), Self::Emg(3), Self::Imu, Self::Battery];

    pub(super) fn all() -> impl Iterator<Item = Self> {
        Self::STREAMS.into_iter().chain([Self::Info, Self::Firmware, Self::Command])
    }

    pub(super) fn with_handle(handle: u16) -> Option<Self> {
        Self::all().find(|known| known.handle() == handle)
    }

    pub(super) fn uuid(self) -> Uuid {
        match self {
            Self::Battery => btleplug::api::bleuuid::uuid_from_u16(0x2a19),
            Self::Info => vendor_uuid(0x0101),
            Self::Firmware => vendor_uuid(0x0201),
            Self::Command => vendor_uuid(0x0401),
            Self::Imu => vendor_uuid(0x0402),
            Self::Emg(slot) => vendor_uuid(0x0105 + 0x0100 * u16::from(slot)),
        }
    }

    /// Of its value. The next handle switches its notifications on.
    pub(super) fn handle(self) -> u16 {
        match self {
            Self::Battery => 0x11,
            Self::Info => 0x15,
            Self::Firmware => 0x17,
            Self::Command => 0x19,
            Self::Imu => 0x1c,
            Self::Emg(slot) => 0x2b + 3 * u16::from(slot),
        }
    }
}

/// Everything that Inkband can send. Opcodes outside the vendor's header can erase the armband's factory
/// calibration, so there is deliberately no way to send bytes of one's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    /// With the IMU on, and the classifier off because it buzzes by itself.
    Stream(EmgMode),
    StopStreaming,
    /// Otherwise a still arm drops the link after 30 s.
    NeverSleep,
    SleepNormally,
    Buzz,
    PowerOff,
}

impl Command {
    pub(super) fn bytes(self) -> &'static [u8] {
        match self {
            Self::Stream(EmgMode::Filtered) => &[0x01, 3, 2, 1, 0],
            Self::Stream(EmgMode::Raw) => &[0x01, 3, 3, 1, 0],
            Self::StopStreaming => &[0x01, 3, 0, 0, 0],
            Self::Buzz => &[0x03, 1, 2],
            Self::PowerOff => &[0x04, 0],
            Self::NeverSleep => &[0x09, 1, 1],
            Self::SleepNormally => &[0x09, 1, 0],
        }
    }
}

/// Two samples, the older first.
pub(super) fn decode_emg(bytes: &[u8]) -> Option<[[f32; 8]; 2]> {
    let (&[older, newer], []) = bytes.as_chunks::<8>() else { return None };
    Some([older, newer].map(|sample| sample.map(|byte| byte.cast_signed().into())))
}

/// In the order of the `imu` stream: acceleration in g, angular rate in deg/s, then w, x, y, z.
pub(super) fn decode_imu(bytes: &[u8]) -> Option<Vec<f32>> {
    let bytes: &[u8; 20] = bytes.try_into().ok()?;
    let scaled = |fields: std::ops::Range<usize>, per_unit: f32| {
        bytes.as_chunks().0[fields].iter().map(move |pair| f32::from(i16::from_le_bytes(*pair)) / per_unit)
    };
    Some(scaled(4..7, 2048.0).chain(scaled(7..10, 16.0)).chain(scaled(0..4, 16384.0)).collect())
}

pub(super) fn decode_battery(bytes: &[u8]) -> Option<u8> {
    if let &[percent @ 0..=100] = bytes { Some(percent) } else { None }
}

/// Major, minor and patch.
pub(super) fn decode_firmware(bytes: &[u8]) -> Option<[u16; 3]> {
    Some(bytes.as_chunks().0.first_chunk::<3>()?.map(u16::from_le_bytes))
}

/// A Bluetooth address, which is also how the info block begins.
pub(super) fn decode_address(bytes: &[u8]) -> Option<String> {
    Some(bytes.get(..6)?.iter().rev().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":"))
}

/// The name in an advertisement, if it is a Myo's. Owners rename them, so only the service tells.
pub(super) fn decode_advertisement(mut bytes: &[u8]) -> Option<String> {
    let (mut name, mut is_myo) = (String::new(), false);
    while let Some((field, rest)) =
        bytes.split_first().and_then(|(&length, rest)| rest.split_at_checked(length.into()))
    {
        match field {
            [0x08 | 0x09, text @ ..] => name = clean_name(&String::from_utf8_lossy(text)),
            [0x06 | 0x07, services @ ..] => {
                is_myo |= services.as_chunks().0.contains(&CONTROL_SERVICE.as_u128().to_le_bytes())
            }
            _ => {}
        }
        bytes = rest;
    }
    is_myo.then_some(name)
}

pub(super) fn clean_name(advertised: &str) -> String {
    advertised.replace(char::is_control, "")
}

/// The packets here were published by the dl-myo, myo-raw and ros_myo projects.
#[cfg(test)]
mod tests {
    use super::super::trace::unhex as hex;
    use super::*;

    #[test]
    fn real_emg_packets_decode() {
        let counts =
            |packet: &str| decode_emg(&hex(packet)).unwrap().map(|sample| sample.map(|count| count as i8));
        assert_eq!(
            counts("090d01fefefefa0206e9fcfdfcfe0502"),
            [[9, 13, 1, -2, -2, -2, -6, 2], [6, -23, -4, -3, -4, -2, 5, 2]]
        );
        assert_eq!(
            counts("05fe00000204151ef2f3fffe02fc01ed"),
            [[5, -2, 0, 0, 2, 4, 21, 30], [-14, -13, -1, -2, 2, -4, 1, -19]]
        );
    }

    #[test]
    fn real_imu_packets_decode() {
        let first = [0.16309, 0.96729, 0.04248, 0.1875, -0.6875, -0.25, 0.72253, 0.68231, -0.11102, 0.00220];
        crate::reference::assert_close(
            &decode_imu(&hex("3e2eab2be5f824004e01bd0757000300f5fffcff")).unwrap(),
            &first,
        );
        let second =
            [-0.49854, 0.76270, -0.76074, 4.5625, -0.125, -1.8125, 0.70874, 0.69714, -0.10724, -0.00610];
        crate::reference::assert_close(
            &decode_imu(&hex("5c2d9e2c23f99cff03fc1a06eaf94900feffe3ff")).unwrap(),
            &second,
        );
    }

    #[test]
    fn real_identity_values_decode() {
        assert_eq!(decode_firmware(&hex("01000500b2070200")), Some([1, 5, 1970]));
        assert_eq!(
            decode_address(&hex("8e3294853bd20500000001000000000000000000")).unwrap(),
            "D2:3B:85:94:32:8E"
        );
        assert_eq!(decode_battery(&hex("5b")), Some(91));
    }

    #[test]
    fn real_envelope_classifier_and_motion_packets_are_not_mistaken_for_samples() {
        for packet in
            ["5203ce0061007901d80062006f00730100", "01010202d708", "030100000000", "020000000000", "000201"]
                .map(hex)
        {
            assert_eq!(
                (decode_emg(&packet), decode_imu(&packet), decode_battery(&packet)),
                (None, None, None)
            );
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn random_bytes_are_no_myo(bytes in proptest::collection::vec(0..12u8, 0..40)) {
            assert_eq!(decode_advertisement(&bytes), None);
        }
    }
}
