//! The values of flags that are more than a number: hertz, a line's speeds, and one channel's own.

use std::path::Path;

use itertools::Itertools;

use crate::error::InputError;
use crate::network::channels::channel_label;
use crate::network::speed::Uplink;
use crate::network::suggest::quoted;

/// A value, with the label of its channel unless it is for all.
pub(super) type OnChannel<T> = (Option<String>, T);

pub(super) fn number(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .map_err(|_| "give a number, or one for a channel as in 36=20")
}

/// Hertz, or with a prefix as in 868MHz, 2.4 GHz or 125k.
pub(super) fn hertz(text: &str) -> Result<f64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix("hz").unwrap_or(&text);
    let prefixed = [('k', 3), ('m', 6), ('g', 9)]
        .into_iter()
        .find_map(|(prefix, power)| Some(format!("{}e{power}", text.strip_suffix(prefix)?.trim())));
    let hertz = prefixed.as_deref().unwrap_or(text).trim().parse();
    hertz.map_err(|_| "give it as in 868MHz, 2.4GHz or 2.4e9")
}

/// DOWN or DOWN/UP.
pub(super) fn speeds(text: &str) -> Result<Uplink, &'static str> {
    let (down, up) = text.split_once('/').unwrap_or((text, text));
    let [down, up] = [down, up].map(|speed| speed.trim().parse().ok());
    let (down, up) = down
        .zip(up)
        .ok_or("give the speeds as in 50 or 50/10, in the network's unit")?;
    Ok(Uplink { down, up })
}

/// Parses VALUE or CHANNEL=VALUE.
pub(super) fn on_channel(
    parse: fn(&str) -> Result<f64, &'static str>,
) -> impl Fn(&str) -> Result<OnChannel<f64>, String> + Clone {
    move |text| match text.rsplit_once('=') {
        Some((label, value)) => {
            let label = channel_label(label).map_err(|error| error.cause().to_owned())?;
            Ok((Some(label), parse(value)?))
        }
        None => Ok((None, parse(text)?)),
    }
}

/// A radio's name or file, perhaps after CHANNEL=. A file may have that sign in its path.
pub(super) fn radio_on_channel(text: &str) -> OnChannel<&str> {
    let parts = text.split_once('=').filter(|_| !Path::new(text).exists());
    let parts = parts.and_then(|(label, name)| Some((channel_label(label).ok()?, name)));
    parts.map_or((None, text), |(label, name)| (Some(label), name))
}

/// Refuses a flag that is given twice for one channel, or twice for all.
pub(super) fn once_each<'a, T>(
    flag: &str,
    values: &'a [OnChannel<T>],
) -> Result<&'a [OnChannel<T>], InputError> {
    let Some(repeated) = values.iter().map(|(label, _)| label).duplicates().next() else {
        return Ok(values);
    };
    let cause = match repeated {
        Some(label) => format!("it is given twice for the channel {}", quoted(label)),
        None => "it is given twice".to_owned(),
    };
    Err(InputError::new(
        cause,
        "keep one, or put CHANNEL= before a channel's own value",
    )
    .at(flag))
}
