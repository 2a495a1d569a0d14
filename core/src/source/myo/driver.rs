//! Keeps one armband streaming: sets it up, watches it, reconnects, and lets it sleep at the end.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::send_times::SendTimes;
use super::trace::{Trace, Tracer};
use super::{
    Address, Armband, Characteristic, Command, EmgMode, Fault, Link, Notification, RETRY_PAUSE, protocol,
};
use crate::Progress;
use crate::error::contain_panic;
use crate::session::{Arrival, DeviceInfo, GapCause, Sample, StreamInfo};
use crate::source::{Control, SourceEvent, SourceInfo, Timebase};

const SILENCE: Duration = Duration::from_secs(2);
const EMG_PERIOD_S: f64 = 0.005;
const IMU_PERIOD_S: f64 = 0.02;

/// The driver's thread. Dropping it waits while the armband is put back to sleep.
pub(crate) struct Driver {
    controls: Sender<Control>,
    stop: Progress,
    thread: Option<JoinHandle<()>>,
}

/// The thread's ends of the lines to its owner.
struct Wiring {
    emit: Box<dyn Fn(SourceEvent) + Send>,
    controls: Receiver<Control>,
    timebase: Timebase,
    stop: Progress,
}

impl Driver {
    pub(in crate::source) fn start(
        address: Address,
        mode: EmgMode,
        timebase: Timebase,
        tracer: Option<Tracer>,
        emit: impl Fn(SourceEvent) + Send + 'static,
    ) -> Self {
        let ((controls, received), stop) = (mpsc::channel(), Progress::default());
        let wiring = Wiring { emit: Box::new(emit), controls: received, timebase, stop: stop.clone() };
        let thread = std::thread::spawn(move || {
            let outcome = contain_panic(|| run(address, mode, tracer.as_ref(), &wiring));
            let reason = match outcome {
                Ok(Ok(()) | Err(Fault::Cancelled)) => return,
                Ok(Err(fault)) => fault.to_string(),
                Err(panic) => panic.to_string(),
            };
            log::error!("giving up: {reason}");
            (wiring.emit)(SourceEvent::Failed(reason));
        });
        Self { controls, stop, thread: Some(thread) }
    }

    pub(in crate::source) fn control(&self, control: Control) {
        // A driver that has failed has nothing left to control.
        self.controls.send(control).ok();
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.stop.cancel();
        self.thread.take().map(JoinHandle::join);
    }
}

/// Once the armband has streamed, it never gives up.
fn run(mut address: Address, mode: EmgMode, tracer: Option<&Tracer>, wiring: &Wiring) -> Result<(), Fault> {
    let mut has_streamed = false;
    let mut attempt = |has_streamed: &mut bool| {
        let outcome = super::connect(&address, &wiring.stop).and_then(|(link, armband)| {
            log::info!("connected to {}", armband.address);
            // From now on only this armband will do, whichever others come into range.
            address.device.clone_from(&armband.address.device);
            let mut link = if let Some(tracer) = tracer { tracer.follow(link, &armband) } else { link };
            serve(&mut *link, armband, mode, wiring, has_streamed)
        });
        outcome.inspect_err(|fault| tracer.iter().for_each(|tracer| tracer.note_fault(fault)))
    };
    let mut outcome = super::persevere(&wiring.stop, || match attempt(&mut has_streamed) {
        Err(fault) if !has_streamed => Err(fault),
        outcome => Ok(outcome),
    })?;
    let mut logged = None;
    loop {
        let fault = match outcome {
            Ok(()) | Err(Fault::Cancelled | Fault::PoweredOff) => return outcome,
            Err(fault) => fault,
        };
        if logged.replace(fault.clone()).as_ref() != Some(&fault) {
            log::warn!("reconnecting: {fault}");
        }
        (wiring.emit)(SourceEvent::Interrupted { cause: GapCause::Disconnection, reason: fault.to_string() });
        super::pause(RETRY_PAUSE, &wiring.stop)?;
        outcome = attempt(&mut has_streamed);
    }
}

/// What the driver makes of the packets in `trace`.
pub(super) fn replay(trace: &Trace, mode: EmgMode) -> Vec<SourceEvent> {
    let ((sender, events), timebase) = (mpsc::channel(), Timebase::default());
    let emit = Box::new(move |event| sender.send(event).unwrap_or(()));
    let wiring =
        Wiring { emit, controls: mpsc::channel().1, timebase: timebase.clone(), stop: Progress::default() };
    for (mut link, armband) in trace.links(&timebase) {
        // Why each link ended is in the trace.
        serve(&mut link, armband, mode, &wiring, &mut false).ok();
    }
    events.try_iter().collect()
}

/// One connection, from its start to its end.
fn serve(
    link: &mut dyn Link,
    armband: Armband,
    mode: EmgMode,
    wiring: &Wiring,
    has_streamed: &mut bool,
) -> Result<(), Fault> {
    let outcome =
        set_up(link, armband, mode, &wiring.stop).and_then(|info| stream(link, info, wiring, has_streamed));
    if matches!(outcome, Ok(()) | Err(Fault::Cancelled | Fault::Silent)) {
        // Not cancellable: a band that is left unable to sleep empties its battery.
        let patient = Progress::default();
        link.command(Command::StopStreaming, &patient)
            .and_then(|()| link.command(Command::SleepNormally, &patient))
            .ok();
    }
    link.close();
    outcome
}

/// A disconnect undoes all of this, so it is repeated on every connection.
fn set_up(
    link: &mut dyn Link,
    armband: Armband,
    mode: EmgMode,
    stop: &Progress,
) -> Result<SourceInfo, Fault> {
    let [major, minor, patch] = protocol::decode_firmware(&link.read(Characteristic::Firmware, stop)?)
        .ok_or(Fault::NotAMyo("no firmware version"))?;
    let firmware = format!("{major}.{minor}.{patch}");
    if major == 0 {
        return Err(Fault::OldFirmware(firmware));
    }
    let serial = protocol::decode_address(&link.read(Characteristic::Info, stop)?)
        .ok_or(Fault::NotAMyo("no serial number"))?;
    let battery_percent = protocol::decode_battery(&link.read(Characteristic::Battery, stop)?);
    link.command(Command::NeverSleep, stop)?;
    Characteristic::STREAMS
        .into_iter()
        .try_for_each(|characteristic| link.subscribe(characteristic, stop))?;
    link.command(Command::Stream(mode), stop)?;
    Ok(SourceInfo {
        description: format!("{} ({serial})", armband.name),
        streams: vec![StreamInfo::myo_emg(), StreamInfo::myo_imu()],
        simulated: false,
        device: Some(DeviceInfo {
            name: armband.name,
            serial,
            firmware,
            emg_mode: mode.name().to_owned(),
            battery_percent,
        }),
        address: Some(armband.address),
    })
}

fn stream(
    link: &mut dyn Link,
    info: SourceInfo,
    wiring: &Wiring,
    has_streamed: &mut bool,
) -> Result<(), Fault> {
    // A request to buzz or switch off was meant for the moment at which it was made.
    wiring.controls.try_iter().for_each(drop);
    let mut send_times = [2.0 * EMG_PERIOD_S, IMU_PERIOD_S].map(SendTimes::new);
    let mut unannounced = Some(info);
    let mut last_emg = Instant::now();
    while !wiring.stop.is_cancelled() {
        let events = link
            .next()?
            .map(|notification| decode(&notification, &mut send_times, wiring))
            .unwrap_or_default();
        for event in events {
            if let SourceEvent::Sample(sample) = &event {
                last_emg = if sample.stream == 0 { Instant::now() } else { last_emg };
                // "Connected" means that data flows, so a silent armband never starts an empty recording.
                if let Some(info) = unannounced.take() {
                    (wiring.emit)(SourceEvent::Connected(Box::new(info)));
                }
                *has_streamed = true;
            }
            (wiring.emit)(event);
        }
        if last_emg.elapsed() > SILENCE {
            return Err(Fault::Silent);
        }
        for control in wiring.controls.try_iter() {
            if control == Control::Buzz {
                link.command(Command::Buzz, &wiring.stop)?;
            } else if control == Control::PowerOff {
                // It may go before it has acknowledged.
                link.command(Command::PowerOff, &wiring.stop).ok();
                return Err(Fault::PoweredOff);
            }
        }
    }
    Ok(())
}

fn decode(
    notification: &Notification,
    [emg_times, imu_times]: &mut [SendTimes; 2],
    wiring: &Wiring,
) -> Vec<SourceEvent> {
    let (arrival_s, bytes) = (wiring.timebase.at(notification.received), &notification.bytes);
    let sample = |stream, time_s, slot, values| {
        SourceEvent::Sample(Sample {
            stream,
            time_s,
            arrival: Some(Arrival { time_s: arrival_s, slot }),
            values,
        })
    };
    let events = match notification.characteristic {
        Some(Characteristic::Emg(slot)) => protocol::decode_emg(bytes).map(|[older, newer]| {
            let sent_s = emg_times.sent_s(arrival_s, Some(slot));
            vec![
                sample(0, sent_s - EMG_PERIOD_S, Some(slot), older.into()),
                sample(0, sent_s, Some(slot), newer.into()),
            ]
        }),
        Some(Characteristic::Imu) => protocol::decode_imu(bytes)
            .map(|values| vec![sample(1, imu_times.sent_s(arrival_s, None), None, values)]),
        Some(Characteristic::Battery) => {
            protocol::decode_battery(bytes).map(|percent| vec![SourceEvent::Battery(percent)])
        }
        // BlueZ repeats the answer to a read as a notification.
        Some(_) => Some(Vec::new()),
        None => None,
    };
    events.unwrap_or_else(|| vec![SourceEvent::OddPacket])
}
