//! An option that single channels may have values of their own for.

use std::collections::BTreeMap;

use crate::network::channels::channel_label;

#[derive(Debug, Clone, Default)]
pub(super) struct PerChannel {
    pub usual: Option<f64>,
    /// By label.
    pub own: BTreeMap<String, f64>,
}

impl PerChannel {
    /// A bad label is refused later, as one that nothing is on.
    pub fn set(&mut self, label: &str, value: f64) {
        let label = channel_label(label).unwrap_or_else(|_| label.to_owned());
        self.own.insert(label, value);
    }

    pub fn on(&self, label: Option<&str>) -> Option<f64> {
        let own = label.and_then(|label| self.own.get(label));
        own.copied().or(self.usual)
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.usual.iter().chain(self.own.values()).copied()
    }

    pub fn is_given(&self) -> bool {
        self.values().next().is_some()
    }
}
