//! The sites' radios by channel, and the links that path loss gives between them.

use indexmap::IndexMap;
use itertools::Itertools;

use crate::channel::{Decibels, Radio};
use crate::error::InputError;
use crate::formats::columns::{Fault, is_missing};
use crate::formats::options::ReadOptions;
use crate::network::Notes;
use crate::network::channels::channel_label;
use crate::network::draft::Draft;
use crate::network::row::{Direction, LinkEnds, Quality};
use crate::network::sites::{Band, PathLoss, Site, Survey};
use crate::network::suggest::{counted, listed, quoted};
use crate::network::{ByNode, Question};

/// In dBm. It is 10 kW, so a larger value is in milliwatts.
const HIGHEST_POWER: f64 = 70.0;

pub(super) struct Bands<'a> {
    options: &'a ReadOptions,
    exponent: f64,
    /// By label.
    bands: IndexMap<Option<String>, Band>,
}

/// One of a site's radios.
pub(super) struct SiteRadio {
    label: Option<String>,
    path_loss: PathLoss,
    /// The transmit power over the noise.
    power: Decibels,
}

impl<'a> Bands<'a> {
    pub fn new(
        options: &'a ReadOptions,
        exponent: f64,
        has_powers: bool,
    ) -> Result<Self, InputError> {
        if !options.tx_dbm.is_given() && !has_powers {
            return Err(needed(
                "the transmit power",
                "--tx-dbm 20, or in a column tx_dbm",
            ));
        }
        let mut levels = options.noise_dbm.values();
        if !options.noise_dbm.is_given() || !levels.all(|dbm| (-200.0..=0.0).contains(&dbm)) {
            return Err(needed(
                "a noise level from -200 to 0 dBm",
                "--noise-dbm -95",
            ));
        }
        if !options.frequency.is_given() {
            return Err(needed("the frequency", "--frequency 2.4GHz"));
        }
        for hertz in options.frequency.values() {
            PathLoss::new(exponent, hertz)?;
        }
        Ok(Self {
            options,
            exponent,
            bands: IndexMap::new(),
        })
    }

    /// A site's radios, from its cells `channels` and `channel` and its own power. Without `channels` it
    /// has one on the default channel, which sends with the settings of its `channel`.
    pub fn radios(
        &self,
        [channels, channel]: [&str; 2],
        dbm: Option<f64>,
    ) -> Result<Vec<SiteRadio>, Fault> {
        if is_missing(channels.trim()) {
            let label = Some(channel.trim()).filter(|label| !is_missing(label));
            let label = label.map(channel_label).transpose()?;
            return Ok(vec![self.radio(None, label.as_deref(), dbm)?]);
        }
        let labels = channels
            .split(|letter: char| letter.is_whitespace() || ",;|+/&[]()\"'".contains(letter));
        let labels: Vec<_> = labels
            .filter(|label| !label.is_empty())
            .map(channel_label)
            .try_collect()?;
        if labels.is_empty() {
            return self.radios(["", channel], dbm);
        }
        let radio = |label: String| self.radio(Some(label.clone()), Some(&label), dbm);
        labels.into_iter().unique().map(radio).collect()
    }

    fn radio(
        &self,
        label: Option<String>,
        settings: Option<&str>,
        dbm: Option<f64>,
    ) -> Result<SiteRadio, Fault> {
        let ReadOptions {
            tx_dbm,
            frequency,
            noise_dbm,
            ..
        } = self.options;
        let dbm = dbm.or(tx_dbm.on(settings)).ok_or_else(|| {
            Fault::Empty(InputError::new(
                "the site has no power, and --tx-dbm gives none",
                "fill it in",
            ))
        })?;
        if !(-HIGHEST_POWER..=HIGHEST_POWER).contains(&dbm) {
            let cause = format!("the transmit power {dbm} dBm is out of range");
            return Err(InputError::new(cause, "give it in dBm, in which 100 mW is 20").into());
        }
        let lacks = |what: &str, flag: &str| {
            let channel = settings.map_or("the default channel".to_owned(), |label| {
                format!("the channel {}", quoted(label))
            });
            InputError::new(
                format!("{channel} has no {what}"),
                format!("give {flag} for it too, or once without CHANNEL="),
            )
        };
        let hertz = frequency
            .on(settings)
            .ok_or_else(|| lacks("frequency", "--frequency"))?;
        let noise = noise_dbm
            .on(settings)
            .ok_or_else(|| lacks("noise level", "--noise-dbm"))?;
        Ok(SiteRadio {
            label,
            path_loss: PathLoss::new(self.exponent, hertz)?,
            power: Decibels(dbm - noise),
        })
    }

    pub fn add(&mut self, site: Site, radios: Vec<SiteRadio>) {
        for SiteRadio {
            label,
            path_loss,
            power,
        } in radios
        {
            let band = self.bands.entry(label).or_insert_with_key(|label| Band {
                label: label.clone(),
                path_loss,
                sites: Vec::new(),
                measured: Vec::new(),
            });
            // A sender on another frequency than its band's differs only by a constant loss.
            let power = Decibels(power.0 + band.path_loss.gain_with(path_loss));
            band.sites.push(Site { power, ..site });
        }
    }

    /// Adds the links between the sites, but for those that the draft lists already.
    pub fn estimate_links(
        self,
        draft: &mut Draft,
        (sites, is_geographic): (&[Site], bool),
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let Question { links, floor, .. } = &self.options.question;
        let lowest_threshold = links
            .radios()
            .map(Radio::lowest_threshold)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let min_snr = floor
            .snr
            .or(draft.question.floor.snr)
            .or(lowest_threshold)
            .unwrap_or_default()
            .checked()?;
        let floor = Decibels(min_snr.0 - Decibels(links.boost(None)).checked()?.0);
        let (mut bands, mut channels) = (self.bands.into_values().collect_vec(), Vec::new());
        for band in &mut bands {
            let is_measured;
            let channel = draft.channel(band.channel())?;
            (band.measured, is_measured) = draft.listed_on(channel);
            if is_measured {
                return Err(InputError::new(
                    "path loss gives links that fade, and measured ones are listed on the same channel",
                    "list them by snr_db or rssi, or give them a channel of their own or the type dish",
                )
                .at("--path-loss"));
            }
            channels.push(channel);
        }
        let mut is_linked: ByNode<bool> = draft.linked_nodes();
        let survey = Survey {
            bands,
            is_geographic,
            listed_to: floor,
        };
        for (band, channel) in survey.bands.iter().zip(channels) {
            survey.links(band, floor, |[from, to], snr| {
                (is_linked[from], is_linked[to]) = (true, true);
                draft.link(
                    LinkEnds { from, to, channel },
                    Quality::Snr(snr),
                    Direction::OneWay,
                    0,
                )
            })?;
        }
        notes.extend_routine(channels_note(&survey));
        notes.push(format!(
            "estimated the links from distance alone, down to {} dB (--min-snr), which the strongest site reaches at {:.0} m; terrain and walls are not modelled",
            min_snr.0,
            survey.longest_range(floor),
        ));
        let alone = sites
            .iter()
            .filter(|site| !is_linked[site.node])
            .collect_vec();
        if !alone.is_empty() {
            let ids = listed(alone.iter().map(|site| draft.id(site.node)));
            notes.push(format!(
                "that cuts off {} from all others: {ids}",
                counted(alone.len(), "site")
            ));
        }
        draft.noise_dbm = draft.noise_dbm.or(self.options.noise_dbm.usual);
        (draft.survey, draft.question.floor.snr) = (Some(survey), Some(min_snr));
        Ok(())
    }
}

/// How many sites have a radio on each channel, unless all are on the default one.
fn channels_note(survey: &Survey) -> Option<String> {
    const SHOWN: usize = 8;
    let describe = |band: &Band| {
        let channel = band
            .label
            .as_deref()
            .map_or("the default".to_owned(), quoted);
        format!("{channel} at {}", counted(band.sites.len(), "site"))
    };
    let more = if survey.bands.len() > SHOWN {
        ", and more"
    } else {
        ""
    };
    survey
        .bands
        .iter()
        .any(|band| band.label.is_some())
        .then(|| {
            let bands = survey.bands.iter().take(SHOWN).map(describe).join(", ");
            format!("took a radio for each channel: {bands}{more}")
        })
}

fn needed(what: &str, example: &str) -> InputError {
    InputError::new(
        format!("path loss needs {what}"),
        format!("give it as in {example}"),
    )
    .at("--path-loss")
}
