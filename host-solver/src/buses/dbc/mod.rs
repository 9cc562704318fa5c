//! CAN: the cycle times in a DBC file, and a plan as its messages' start delays.

mod file;
mod write;

use super::{Bus, Frame, Settings, bitrate_text, frame_time};
use crate::error::{Error, Result, refuse};
use crate::text::{counted, duration, percent, quoted, some_of};
use file::{File, Message};
use std::collections::BTreeSet;
use std::time::Duration;

pub(super) use write::write;

/// A start delay is a whole number of these, so a plan with this tick is written as it is.
const MILLISECOND: Duration = Duration::from_millis(1);
/// That of most cars' buses.
const USUAL_BITRATE: f64 = 500e3;

/// Other letters than ASCII are read as spaces, which must not change a message's name.
pub(super) fn check_names(text: &str) -> Result<()> {
    let has_other_letter = |line: &str| {
        let heading = line.trim_start().strip_prefix("BO_ ").and_then(|rest| rest.split_once(':'));
        heading
            .is_some_and(|(name, _)| name.contains(|it: char| it.is_alphabetic() && !it.is_ascii()))
    };
    let message = "a message's name may have only the letters A to Z, digits and _; respell it";
    text.lines()
        .position(has_other_letter)
        .map_or(Ok(()), |at| Err(Error::input(message).at(at + 1)))
}

/// Each message that has a cycle time.
pub(super) fn read(text: &str, settings: Settings<'_>, notes: &mut Vec<String>) -> Result<Bus> {
    let file = File::parse(text)?;
    let messages = choose(&file.messages, settings.sender, notes)?;
    let bitrate = match settings.bitrate.map(f64::from).or(file.bitrate("Baudrate")) {
        Some(bitrate) => bitrate,
        None if settings.assumes_bitrate => {
            notes.push(format!(
                "the file does not set a bit rate, so {} is assumed; for another, give --bitrate",
                bitrate_text(USUAL_BITRATE)
            ));
            USUAL_BITRATE
        }
        None => {
            refuse!("the file does not set the bus's bit rate; give it, as in --bitrate 500000")
        }
    };
    let data_bitrate = settings.data_bitrate.map(f64::from).or(file.bitrate("BaudrateCANFD"));
    if data_bitrate.is_none() && messages.iter().any(|it| it.is_fd && it.switches_rate) {
        let bitrate = bitrate_text(bitrate);
        notes.push(format!("CAN FD frames are taken to stay at {bitrate}; if their data goes faster, give --data-bitrate"));
    }
    let frame = |message: &&Message<'_>| {
        let Message { bytes, is_extended, .. } = **message;
        let data_bitrate = data_bitrate.filter(|_| message.switches_rate).unwrap_or(bitrate);
        Frame {
            name: message.name.clone(),
            period_millis: message.cycle_millis.unwrap_or_default(),
            duration: match message.is_fd {
                true => frame_time::can_fd(bytes, is_extended, bitrate, data_bitrate),
                false => frame_time::can(bytes, is_extended, bitrate),
            },
            line: message.id.line,
        }
    };
    let frames: Vec<_> = messages.iter().map(frame).collect();
    let load = share_of_time(&frames, |time| time);
    notes.push(format!(
        "{} can take {} of the bus at {}",
        counted(frames.len(), "message"),
        percent(load, 1.0),
        bitrate_text(bitrate)
    ));
    notes.extend(senders_note(messages.iter().copied()));
    if load > 1.0 {
        // Only a tick that is finer than the frames shows by how much they would be slowed.
        return Ok(Bus { frames, tick: None, k: 1 });
    }
    let tick = settings.tick.unwrap_or(MILLISECOND);
    let k = frames_in_a_tick(&frames, tick);
    notes.push(format!(
        "on each tick of {}, at most {} queued; if your stack sends on another beat, give --tick",
        duration(tick),
        if k == 1 { "one frame is".into() } else { format!("{k} frames are") }
    ));
    Ok(Bus { frames, tick: Some(tick), k })
}

/// The messages that have a cycle time, of one sender or of all.
fn choose<'m, 'a>(
    all: &'m [Message<'a>],
    sender: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Vec<&'m Message<'a>>> {
    let is_sent = |message: &&Message<'_>| {
        sender.is_none_or(|wanted| message.senders.iter().any(|it| it == wanted))
    };
    let (cyclic, others): (Vec<_>, Vec<_>) =
        all.iter().filter(is_sent).partition(|it| it.cycle_millis.is_some());
    let senders = senders(all.iter().filter(|message| message.cycle_millis.is_some()));
    match sender {
        _ if !cyclic.is_empty() => {}
        Some(sender) if !senders.is_empty() => {
            refuse!(
                "{} sends no message with a cycle time; give one of {}",
                quoted(sender),
                some_of(senders)
            )
        }
        _ => refuse!(
            "no message has a cycle time; set GenMsgCycleTime, or if the file was cut short, get \
             the whole of it"
        ),
    }
    if !others.is_empty() {
        let names = some_of(others.iter().map(|message| quoted(&message.name)));
        notes.push(format!(
            "left out {} with no cycle time: {names}",
            counted(others.len(), "message")
        ));
    }
    let names = some_of(cyclic.iter().filter(|it| it.is_for_events).map(|it| quoted(&it.name)));
    notes.extend((!names.is_empty()).then(|| {
        format!(
            "the GenMsgSendType of {names} is for events, but the cycle time is planned; to leave \
             a message out, set its GenMsgCycleTime to 0"
        )
    }));
    Ok(cyclic)
}

/// The part of the time that the frames take, once each one's time is rounded.
fn share_of_time(frames: &[Frame], round: impl Fn(f64) -> f64) -> f64 {
    frames.iter().map(|frame| round(frame.duration.as_secs_f64()) * 1e3 / frame.period_millis).sum()
}

/// The fewest that keep every rate. A tick that is shorter than every frame has room for one.
fn frames_in_a_tick(frames: &[Frame], tick: Duration) -> usize {
    if frames.iter().all(|frame| frame.duration > tick) {
        return 1;
    }
    let tick = tick.as_secs_f64();
    let held = share_of_time(frames, |time| (time / tick - 1e-9).ceil() * tick);
    ((held - 1e-9).ceil() as usize).max(1)
}

fn senders<'m>(messages: impl Iterator<Item = &'m Message<'m>>) -> Vec<String> {
    let names: BTreeSet<_> = messages.flat_map(|message| &message.senders).collect();
    names.into_iter().map(|name| quoted(name)).collect()
}

/// Says what a plan assumes, unless one node sends all of these messages.
fn senders_note<'m>(messages: impl Iterator<Item = &'m Message<'m>> + Clone) -> Option<String> {
    let sends_all = |sender: &String| messages.clone().all(|it| it.senders.contains(sender));
    let first = messages.clone().next()?;
    let names = senders(messages.clone());
    (names.len() > 1 && !first.senders.iter().any(sends_all)).then(|| {
        format!(
            "the plan assumes one clock for the senders {}; CAN nodes share none, so offsets hold \
             only within one sender, and the bus arbitrates by identifier between them; to plan for \
             one, give --sender",
            names.join(", ")
        )
    })
}
