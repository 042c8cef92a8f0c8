//! What the Python package asks beyond the flags: keys of an instance, and a network for a file.

use super::{ReadOptions, Reading, native};
use crate::error::InputError;
use crate::network::{Mesh, Network, Notes, Question};

impl ReadOptions {
    /// Adds what no flag can say: the question of the JSON instance `keys`, and nodes' channels.
    pub(crate) fn with_keys(
        mut self,
        keys: &str,
        channels: Vec<(String, String)>,
    ) -> Result<Self, InputError> {
        let mut keys = native::read_json(keys)?.question;
        keys.wired.retain(|group| group.len() > 1);
        // It is meant for the file's cables, and not for those in `keys`.
        let radio_only = std::mem::take(&mut self.question.radio_only);
        // It is meant for the file.
        let preset = self.question.preset.take();
        // A listed radio brings rates of its own.
        let links = &mut self.question.links;
        links.bandwidth.take_if(|_| keys.links.radio.is_some());
        let both = keys.under(&self.question, &Mesh::default(), &mut Notes::default())?;
        self.question = Question {
            radio_only,
            preset,
            channels,
            ..both
        };
        Ok(self)
    }
}

/// Puts the options' question to a network that has been read already.
pub(crate) fn ask(network: &Network, options: &ReadOptions) -> Result<Reading, InputError> {
    options.refuse_table_layout()?;
    if options.nodes.is_some() {
        let error = InputError::new(
            "`nodes` is joined to a file as it is read",
            "give it to `read`",
        );
        return Err(error);
    }
    options.refuse_sheet()?;
    options.refuse_path_loss()?;
    options.refuse_columns()?;
    options.check_wired()?;
    let mut notes = Notes::default();
    let asked = network.ask(&options.question, !options.terminals_optional, &mut notes);
    let network = asked.map_err(InputError::with_flag)?;
    Ok(Reading::new(network, notes))
}
