//! Who sends to whom, as it was asked for.

use crate::error::InputError;
use crate::network::{End, Pattern, Traffic};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Ends {
    /// The sources and sinks that are named outside any session.
    pub named: Traffic,
    pub sessions: Option<Vec<Traffic>>,
    /// Whether the sources, or the sinks, are left to be found once the links are known.
    pub all_sources: bool,
    pub all_sinks: bool,
    pub download: bool,
    pub upload: bool,
}

impl Ends {
    pub fn sessions(&self) -> &[Traffic] {
        self.sessions.as_deref().unwrap_or_default()
    }

    pub fn gives_sources(&self) -> bool {
        self.all_sources || !self.named.sources.is_empty()
    }

    pub fn gives_sinks(&self) -> bool {
        self.all_sinks || !self.named.sinks.is_empty()
    }

    /// The gateways take an end that nobody else has, if the other end is given.
    pub fn pattern(&self, has_gateways: bool) -> Pattern {
        let end = |is_everyone, is_open| match is_everyone {
            true => End::Everyone,
            false if is_open && has_gateways && self.sessions().is_empty() => End::Gateways,
            false => End::Named,
        };
        Pattern {
            sources: end(
                self.all_sources,
                self.gives_sinks() && !self.gives_sources(),
            ),
            sinks: end(self.all_sinks, self.gives_sources() && !self.gives_sinks()),
            download: self.download,
            upload: self.upload,
        }
    }

    pub(in crate::network) fn names(&self) -> impl Iterator<Item = &str> {
        let sessions = self.sessions().iter().chain([&self.named]);
        sessions
            .flat_map(|session| {
                session
                    .sources
                    .iter()
                    .map(|(id, _)| id)
                    .chain(&session.sinks)
            })
            .map(String::as_str)
    }

    /// Sessions, a download or an upload replace all ends. Sources or sinks replace only their own
    /// end, unless the gateways that come with them are meant for the other.
    pub(super) fn under(mut self, over: &Self, brings_gateways: bool) -> Result<Self, InputError> {
        let (has_sources, has_sinks) =
            (!over.named.sources.is_empty(), !over.named.sinks.is_empty());
        for (role, named, all) in [
            ("source", has_sources, over.all_sources),
            ("sink", has_sinks, over.all_sinks),
        ] {
            if named && all {
                return Err(InputError::new(
                    format!("both --{role} and --all-{role}s are given"),
                    "keep one of them",
                ));
            }
        }
        let gives_an_end = over.gives_sources() || over.gives_sinks();
        let is_per_node = over.download || over.upload;
        if is_per_node && gives_an_end {
            return Err(InputError::new(
                "--download and --upload choose their own sources and sinks, and others are given",
                "name the gateways with --gateway ID, and no source or sink",
            ));
        }
        if is_per_node || !over.sessions().is_empty() {
            return Ok(over.clone());
        }
        // An empty list must not let the sources and sinks beneath stand in unnoticed.
        if over.sessions.is_some() {
            (self.named, self.sessions) = Default::default();
        }
        if !gives_an_end {
            return Ok(self);
        }
        if self.download || self.upload || (brings_gateways && (over.all_sources || over.all_sinks))
        {
            self = Self::default();
        }
        self.all_sources =
            over.all_sources || (self.all_sources && !has_sources && !over.all_sinks);
        self.all_sinks = over.all_sinks || (self.all_sinks && !has_sinks && !over.all_sources);
        if !has_sources && !has_sinks {
            return Ok(self);
        }
        let sessions = self.sessions.as_mut().map(std::mem::take);
        let sessions = sessions.unwrap_or_default();
        if sessions.len() > 1 && !(over.gives_sources() && over.gives_sinks()) {
            return Err(InputError::new(
                format!(
                    "the file has {} sessions, so it is unclear whose end to replace",
                    sessions.len()
                ),
                "give both --source and --sink, for one session in their place",
            ));
        }
        self.named = sessions.into_iter().next().unwrap_or(self.named);
        if has_sources {
            self.named.sources.clone_from(&over.named.sources);
        }
        if has_sinks {
            self.named.sinks.clone_from(&over.named.sinks);
        }
        Ok(self)
    }
}
