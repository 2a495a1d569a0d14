/// What can go wrong between the computer and the armband, each with its remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("no armband was found; move it to wake it, charge it, and disconnect it from other computers")]
    NotFound,
    #[error(
        "{0} is already connected to this computer; close the program that uses it, or take it over by naming it as the source"
    )]
    Held(String),
    #[error("the armband is still in use by this Inkband; disconnect it first")]
    InUse,
    #[error("the link to the armband failed ({0}); bring it closer and try again")]
    LinkFailed(String),
    #[error("several armbands are in range; choose one of {0}")]
    Several(String),
    #[error("the armband is out of range or its battery is empty; bring it closer, or charge it")]
    OutOfRange,
    #[error(
        "the armband is connected but sends no data; move the arm, or plug the band into USB for a moment"
    )]
    Silent,
    #[error("the armband did not answer in time; bring it closer and try again")]
    Timeout,
    #[error("firmware {0} is too old; update the armband to 1.0 or later with Myo Connect")]
    OldFirmware(String),
    #[error("this device does not behave like a Myo ({0}); choose another")]
    NotAMyo(&'static str),
    #[error(
        "this computer has no Bluetooth, or its Bluetooth service is not running; start it, or use the USB dongle"
    )]
    NoBluetooth,
    #[error("Bluetooth is switched off; switch it on, or use the USB dongle")]
    BluetoothOff,
    #[error(
        "permission to use Bluetooth was denied; allow it in the system's privacy settings (on Linux, join the bluetooth group)"
    )]
    BluetoothDenied,
    #[error("the system is still asking whether Inkband may use Bluetooth; allow it, and try again")]
    BluetoothUndecided,
    #[error("Bluetooth failed ({0}); switch it off and on again, or use the USB dongle")]
    Bluetooth(String),
    #[error("no Myo USB dongle is plugged in; plug it in, or use Bluetooth")]
    NoDongle,
    #[error("the dongle at {0} is not there; plug it back in")]
    DonglePulled(String),
    #[error("{0} is held by another program, most likely Myo Connect; quit it")]
    PortBusy(String),
    #[cfg(not(windows))]
    #[error(
        "permission to open {0} was denied; join its group (sudo usermod -aG dialout $USER) and log in again"
    )]
    PortDenied(String),
    #[error("{0} does not answer as a Myo dongle; unplug it and plug it in again, or name another port")]
    DongleSilent(String),
    #[error("the dongle refused a request (code {0:#06x}); unplug it and plug it in again")]
    DongleRefused(u16),
    #[error("the armband was switched off; plug it into USB to wake it")]
    PoweredOff,
    #[error("cancelled")]
    Cancelled,
}

impl Fault {
    /// Whether the same attempt may well succeed a moment later.
    pub(super) fn may_pass(&self) -> bool {
        matches!(self, Self::LinkFailed(_) | Self::OutOfRange | Self::Timeout | Self::Bluetooth(_))
    }

    /// From the reason that the dongle gives for a disconnection.
    pub(super) fn of_disconnection(reason: u16) -> Self {
        const SUPERVISION_TIMEOUT: u16 = 0x0208;
        let meaning = match reason {
            SUPERVISION_TIMEOUT => return Self::OutOfRange,
            0x0213 => ", the armband ended it",
            0x023E => ", it was never established",
            _ => "",
        };
        // Bluetooth's own codes, which are what one would search for, are offset by 0x200.
        Self::LinkFailed(format!(
            "reason {:#04X}{meaning}",
            if reason >> 8 == 2 { reason & 0xFF } else { reason }
        ))
    }
}
