/// What can go wrong between the computer and the armband, each with its remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("no armband was found; move it to wake it, charge it, and disconnect it from other computers")]
    NotFound,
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
    #[error("Bluetooth failed ({0}); switch it off and on again, or use the USB dongle")]
    Bluetooth(String),
    #[error("no Myo USB dongle is plugged in; plug it in, or use Bluetooth")]
    NoDongle,
    #[error("the dongle at {0} is not there; plug it back in")]
    DonglePulled(String),
    #[error("{0} is held by another program, most likely Myo Connect; quit it")]
    PortBusy(String),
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
