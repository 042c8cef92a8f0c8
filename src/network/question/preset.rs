//! Named sets of defaults for a question.

use itertools::Itertools;

use super::Question;
use crate::channel::{Decibels, Protocol, Radio};
use crate::network::speed::bits_per_second;
use crate::network::{Link, Medium, Mesh, Notes, Objective};

/// Defaults for a kind of network. Each applies only where it has a meaning, and where neither the file
/// nor an option says otherwise. The notes of the reading list those that were taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Ordinary 802.11n routers at 2.4 GHz, which share fair downloads from the marked gateways.
    Wifi,
}

/// The values of [`Preset::Wifi`].
pub(crate) mod wifi {
    use crate::channel::Decibels;

    /// Weaker links carry next to nothing, and would still make their ends take turns.
    pub const MIN_SNR: Decibels = Decibels(4.0);
    /// In Mbit/s, the top rate of one stream in 20 MHz.
    pub const LINK_RATE: f64 = 65.0;
    pub const PATH_LOSS: f64 = 3.0;
    pub const TX_DBM: f64 = 20.0;
    pub const HERTZ: f64 = 2.4e9;
    pub const NOISE_DBM: f64 = -95.0;
}

/// Lists, as flags, the defaults that were taken.
#[derive(Default)]
pub(crate) struct Assumptions(Vec<String>);

impl Assumptions {
    /// Fills in a setting that is open.
    pub fn take<T>(&mut self, setting: &mut Option<T>, value: T, flag: impl Into<String>) {
        if setting.is_none() {
            *setting = Some(value);
            self.0.push(flag.into());
        }
    }

    pub fn take_min_snr(&mut self, snr: &mut Option<Decibels>) {
        self.take(snr, wifi::MIN_SNR, format!("--min-snr {}", wifi::MIN_SNR.0));
    }

    /// `subject` says what they are for, if not for the whole network.
    pub fn note(&self, subject: &str) -> Option<String> {
        let flags = self.0.iter().join(" ");
        (!self.0.is_empty()).then(|| format!("assumed{subject} {flags}"))
    }
}

impl Question {
    pub(super) fn fill_in(&mut self, Preset::Wifi: Preset, mesh: &Mesh, notes: &mut Notes) {
        let mut assumed = Assumptions::default();
        self.assume_links(mesh, &mut assumed);
        self.assume_traffic(mesh, &mut assumed);
        assumed.take(&mut self.objective, Objective::Fair, "--fair");
        assumed.take(&mut self.medium, Medium::Reuse, "--medium reuse");
        assumed.take(&mut self.overhearing, false, "--no-overhearing");
        assumed.take(&mut self.serves_first, true, "--serve-first");
        notes.extend(assumed.note(""));
    }

    fn assume_links(&mut self, mesh: &Mesh, assumed: &mut Assumptions) {
        let links = &mut self.links;
        let is_in_bits = (links.unit.as_deref()).is_none_or(|unit| bits_per_second(unit).is_some());
        if links.bandwidth.is_none() && is_in_bits {
            assumed.take(
                &mut links.radio,
                Radio::of_protocol(Protocol::wifi_n()),
                "--radio wifi-n",
            );
        }
        let mut rows = (mesh.topology.links()).flat_map(|(.., link)| Link::table(link));
        let lacks_rates =
            mesh.has_measured_links && !mesh.names_rates && rows.all(|row| row.rate == 1.0);
        let protocol = links.radio.as_ref().and_then(Radio::protocol);
        if lacks_rates && protocol.is_some_and(|own| own.goodput(wifi::LINK_RATE).is_ok()) {
            let flag = format!("--link-rate {}", wifi::LINK_RATE);
            assumed.take(&mut links.link_rate, wifi::LINK_RATE, flag);
        }
        if mesh.has_fading_links {
            assumed.take_min_snr(&mut self.floor.snr);
        }
    }

    fn assume_traffic(&mut self, mesh: &Mesh, assumed: &mut Assumptions) {
        let ends = &self.ends;
        let [has_sources, has_sinks] = [ends.gives_sources(), ends.gives_sinks()];
        if (has_sources && has_sinks) || !ends.sessions().is_empty() {
            return;
        }
        let has_one_end = has_sources || has_sinks;
        // With one end named, a file without marks should hear that the other end is missing.
        let wants_gateways = !has_one_end || !mesh.marked_gateways.is_empty();
        if wants_gateways && !self.has_gateways() {
            self.marked_gateways = true;
            assumed.0.push("--gateways".to_owned());
        }
        if !(has_one_end || self.ends.download || self.ends.upload) {
            self.ends.download = true;
            assumed.0.push("--download".to_owned());
        }
    }
}
