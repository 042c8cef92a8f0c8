//! Lets a caller's settings take the place of a file's.

use super::options::ReadOptions;
use crate::channel::Radio;
use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::suggest::{counted, quoted};

pub(super) fn apply(
    options: &ReadOptions,
    draft: &mut Draft,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    traffic(options, draft)?;
    sharing(options, draft, notes)?;
    link_settings(options, draft, notes);
    Ok(())
}

fn traffic(options: &ReadOptions, draft: &mut Draft) -> Result<(), InputError> {
    let traffic = &mut draft.traffic;
    traffic.optional = options.terminals_optional;
    traffic.fair |= options.fair;
    traffic.no_overhearing |= options.no_overhearing;
    let has_gateways = options.gateways || !options.named_gateways.is_empty();
    traffic.marked_gateways = options.gateways;
    if !options.named_gateways.is_empty() {
        traffic.gateways.clone_from(&options.named_gateways);
    }
    let (has_sources, has_sinks) = (!options.sources.is_empty(), !options.sinks.is_empty());
    for (role, named, all) in [
        ("source", has_sources, options.all_sources),
        ("sink", has_sinks, options.all_sinks),
    ] {
        if named && all {
            return Err(InputError::new(
                format!("both --{role} and --all-{role}s are given"),
                "keep one of them",
            ));
        }
    }
    let gives_sources = has_sources || options.all_sources;
    let gives_sinks = has_sinks || options.all_sinks;
    if options.download || options.upload {
        if gives_sources || gives_sinks {
            return Err(InputError::new(
                "--download and --upload choose their own sources and sinks, and others are given",
                "name the gateways with --gateway ID, and no source or sink",
            ));
        }
        traffic.clear_ends();
        (traffic.download, traffic.upload) = (options.download, options.upload);
        return Ok(());
    }
    if !gives_sources && !gives_sinks {
        return Ok(());
    }
    let asks_for_everyone = options.all_sources || options.all_sinks;
    if traffic.download || traffic.upload || (has_gateways && asks_for_everyone) {
        traffic.clear_ends();
    }
    traffic.all_sources =
        options.all_sources || (traffic.all_sources && !has_sources && !options.all_sinks);
    traffic.all_sinks =
        options.all_sinks || (traffic.all_sinks && !has_sinks && !options.all_sources);
    if !has_sources && !has_sinks {
        return Ok(());
    }
    let replaces_both_ends = gives_sources && gives_sinks;
    if traffic.sessions.len() > 1 && !replaces_both_ends {
        return Err(InputError::new(
            format!(
                "the file has {} sessions, so it is unclear whose end to replace",
                traffic.sessions.len()
            ),
            "give both --source and --sink, for one session in their place",
        ));
    }
    if let Some(session) = traffic.sessions.drain(..).next() {
        traffic.plain = session;
    }
    if has_sources {
        traffic.plain.sources = options.sources.iter().map(|id| (id.clone(), 1.0)).collect();
    }
    if has_sinks {
        traffic.plain.sinks.clone_from(&options.sinks);
    }
    Ok(())
}

fn sharing(
    options: &ReadOptions,
    draft: &mut Draft,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    if options.duty.is_some() && draft.own_duties() > 0 {
        let nodes = counted(draft.own_duties(), "node");
        notes.push(format!(
            "--duty does not apply to {nodes} with a `duty` in the file"
        ));
    }
    let sharing = &mut draft.sharing;
    sharing.medium = options.medium.or(sharing.medium);
    sharing.duty = options.duty.or(sharing.duty);
    if let Some([id]) = options
        .wired
        .iter()
        .map(Vec::as_slice)
        .find(|group| group.len() == 1)
    {
        return Err(InputError::new(
            format!("{} is wired to nothing", quoted(id)),
            "give --wired once for each node of the group, as in --wired gw1 --wired gw2",
        ));
    }
    if (options.radio_only || !options.wired.is_empty()) && !sharing.wired.is_empty() {
        let groups = counted(sharing.wired.len(), "wired group");
        notes.push(format!("left out the file's {groups}"));
        sharing.wired.clear();
    }
    sharing.wired.extend_from_slice(&options.wired);
    Ok(())
}

fn link_settings(options: &ReadOptions, draft: &mut Draft, notes: &mut Vec<String>) {
    let is_measured = draft.is_measured();
    let settings = &mut draft.link_settings;
    settings.names_rates |= settings.unit.is_some() && settings.link_rate.is_none();
    if options.radio.is_some() || options.bandwidth.is_some() {
        // These belong to the rates that are replaced. Measured links keep theirs.
        settings.signal = None;
        settings.unit.take_if(|_| !is_measured);
        let protocol = options.radio.as_ref().and_then(Radio::protocol);
        (settings.payload)
            .take_if(|_| protocol.is_none_or(|protocol| protocol.unusual_payload().is_some()));
        (settings.radio, settings.bandwidth) = (options.radio.clone(), options.bandwidth);
    }
    settings.payload = options.payload.or(settings.payload);
    settings.link_rate = options.link_rate.or(settings.link_rate);
    settings.floor.snr = options.min_snr.or(settings.floor.snr);
    settings.floor.delivery = options.min_delivery.or(settings.floor.delivery);
    settings.signal = options.signal.or(settings.signal);
    settings.fading = options.fading.clone().or(settings.fading.take());
    settings.power_offset = options.power_offset;
    let radios_unit = settings
        .radio
        .as_ref()
        .filter(|_| !is_measured)
        .and_then(|radio| radio.unit.clone());
    let own = settings.unit.clone().or(radios_unit.clone());
    settings.unit = options.unit.clone().or(settings.unit.take());
    if let Some(unit) = &settings.unit
        && let Some(own) = [own, radios_unit]
            .into_iter()
            .flatten()
            .find(|own| own != unit)
    {
        notes.push(format!(
            "relabelled rates in {} as {}, without converting them",
            quoted(&own),
            quoted(unit)
        ));
    }
}
