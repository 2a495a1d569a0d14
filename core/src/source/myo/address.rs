use std::fmt;

use super::Armband;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transport {
    Bluetooth,
    /// With its serial port; `None` for the first dongle found.
    Dongle(Option<String>),
}

/// How to reach an armband, written `ble[:ID]` or `dongle[:PORT][@ID]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub transport: Transport,
    /// The system's id for it, or its name; `None` for the only one in range.
    pub device: Option<String>,
}

impl Address {
    /// The only armband in range: by the dongle if one is plugged in, and otherwise by Bluetooth.
    pub fn any() -> Self {
        let has_dongle = !super::port::dongles().is_empty();
        Self {
            transport: if has_dongle { Transport::Dongle(None) } else { Transport::Bluetooth },
            device: None,
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let detail = |rest: &str| {
            if rest.is_empty() {
                Some(None)
            } else {
                rest.strip_prefix(':').map(|detail| Some(detail.to_owned()))
            }
        };
        if let Some(rest) = text.strip_prefix("ble") {
            return Some(Self { transport: Transport::Bluetooth, device: detail(rest)? });
        }
        let rest = text.strip_prefix("dongle")?;
        let (port, device) =
            rest.rsplit_once('@').map_or((rest, None), |(port, device)| (port, Some(device.to_owned())));
        Some(Self { transport: Transport::Dongle(detail(port)?), device })
    }

    pub(super) fn matches(&self, armband: &Armband) -> bool {
        // BlueZ's ids end in the address, with underscores for colons.
        let plain = |id: &str| id.to_lowercase().replace('_', ":");
        let is_id = |wanted: &String| {
            armband
                .address
                .device
                .as_ref()
                .is_some_and(|id| !wanted.is_empty() && plain(id).ends_with(&plain(wanted)))
        };
        self.device.as_ref().is_none_or(|wanted| is_id(wanted) || *wanted == armband.name)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let part = |separator: char, part: &Option<String>| {
            part.as_ref().map(|part| format!("{separator}{part}")).unwrap_or_default()
        };
        match &self.transport {
            Transport::Bluetooth => write!(formatter, "ble{}", part(':', &self.device)),
            Transport::Dongle(port) => {
                write!(formatter, "dongle{}{}", part(':', port), part('@', &self.device))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_read_back_as_written_and_session_names_are_not_addresses() {
        for text in [
            "ble",
            "ble:hci0/dev_DC_46",
            "dongle",
            "dongle:COM3",
            "dongle@DC:46",
            "dongle:/dev/ttyACM0@DC:46",
        ] {
            assert_eq!(Address::parse(text).unwrap().to_string(), text);
        }
        assert_eq!(Address::parse("blend").or(Address::parse("dongle-day")), None);
    }
}
