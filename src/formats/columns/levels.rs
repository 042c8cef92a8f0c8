//! Signal levels, and the values that drivers write when they have none.

use super::faults::Fault;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::row::Quality;
use crate::network::suggest::counted;

/// The ends of a signed byte. Radios that work below the noise, such as LoRa, do measure these.
const BYTE_MARKERS: [f64; 2] = [-128.0, -127.0];
/// The ends of other integer types, and the customary "no data".
const OTHER_MARKERS: [f64; 8] = [
    127.0, 255.0, 999.0, -255.0, -256.0, -999.0, -9999.0, -32768.0,
];
/// No receiver reports a packet from this far below its noise.
const LEAST_SNR_DB: f64 = -25.0;

/// Meshtastic keeps an SNR in quarters of a dB, so its marker -128 comes out as this.
const QUARTERED_MARKER: f64 = -32.0;

/// Leaves out the SNRs of -32 dB, if the file's others show that it holds measurements. A model's
/// may go that low.
pub(super) fn drop_quartered_markers(draft: &mut Draft) -> Option<String> {
    let is_marker = |quality| quality == Quality::Snr(Decibels(QUARTERED_MARKER));
    let markers = draft.links_with(is_marker);
    let first = draft.numbering.place(markers.first()?.1);
    let lowest = draft.qualities().filter_map(|quality| match quality {
        Quality::Snr(snr) if !is_marker(quality) => Some(snr.0),
        _ => None,
    });
    (lowest.reduce(f64::min)? >= LEAST_SNR_DB).then(|| {
        draft.remove_links_with(is_marker);
        let rows = counted(markers.len(), "row");
        format!("left out {rows} with -32 dB, Meshtastic's marker for an unknown SNR, the first at {first}")
    })
}

pub(super) fn from_snr(snr: f64) -> Result<Quality, Fault> {
    if snr == f64::NEG_INFINITY {
        return Ok(Quality::Gain(0.0));
    }
    if BYTE_MARKERS.contains(&snr) || OTHER_MARKERS.contains(&snr) {
        return Err(marker("with a marker for its SNR", "SNR", snr));
    }
    Ok(Quality::Snr(Decibels(snr)))
}

/// The SNR of a row's RSSI over its noise level. Both are in dBm, so a real one is negative.
pub(super) fn from_rssi(rssi: f64, noise: f64) -> Result<Quality, Fault> {
    if noise >= 0.0 || BYTE_MARKERS.contains(&noise) || OTHER_MARKERS.contains(&noise) {
        return Err(impossible(
            "with an impossible noise level",
            "noise level",
            noise,
        ));
    }
    from_rssi_over(rssi, noise)
}

/// The SNR of an RSSI over a noise level that the user gave, and that is therefore no marker.
pub(super) fn from_rssi_over(rssi: f64, noise: f64) -> Result<Quality, Fault> {
    let is_unheard = BYTE_MARKERS.contains(&rssi) && rssi - noise < LEAST_SNR_DB;
    if rssi >= 0.0 || is_unheard || OTHER_MARKERS.contains(&rssi) {
        return Err(impossible("with an impossible RSSI", "RSSI", rssi));
    }
    Ok(match rssi {
        f64::NEG_INFINITY => Quality::Gain(0.0),
        _ => Quality::Snr(Decibels(rssi - noise)),
    })
}

fn impossible(cause: &'static str, what: &str, dbm: f64) -> Fault {
    if dbm <= 0.0 || OTHER_MARKERS.contains(&dbm) {
        return marker(cause, what, dbm);
    }
    let error = InputError::new(
        format!("the {what} {dbm} is positive, so it lacks its sign or is not in dBm"),
        "write dBm with the minus sign, or read dB above the noise with --column snr_db=NAME",
    );
    Fault::Invalid(cause, error)
}

fn marker(cause: &'static str, what: &str, value: f64) -> Fault {
    let error = InputError::new(
        format!("the {what} {value} is a driver's marker for \"unknown\", not a measurement"),
        "give the measured value",
    );
    Fault::Invalid(cause, error)
}
