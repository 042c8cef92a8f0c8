//! What a user is told about how a file was read and a question resolved.

/// Lines for the user, in the order in which they arose.
#[derive(Debug, Clone, Default)]
pub(crate) struct Notes(Vec<Note>);

#[derive(Debug, Clone)]
struct Note {
    text: String,
    is_routine: bool,
}

impl Notes {
    /// Adds a note that the user may have to act on.
    pub fn push(&mut self, text: String) {
        self.extend([text]);
    }

    pub fn extend(&mut self, texts: impl IntoIterator<Item = String>) {
        self.add(texts, false);
    }

    /// Adds a note that only confirms what was done, or that the answer repeats.
    pub fn routine(&mut self, text: String) {
        self.extend_routine([text]);
    }

    pub fn extend_routine(&mut self, texts: impl IntoIterator<Item = String>) {
        self.add(texts, true);
    }

    /// Adds other notes, each behind `prefix`. One that is here already is not repeated.
    pub fn append(&mut self, prefix: &str, others: Self) {
        for Note { text, is_routine } in others.0 {
            let text = format!("{prefix}{text}");
            if self.0.iter().all(|known| known.text != text) {
                self.0.push(Note { text, is_routine });
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn texts(&self) -> Vec<String> {
        self.0.iter().map(|note| note.text.clone()).collect()
    }

    /// The routine notes, or else the others.
    pub fn of_kind(&self, is_routine: bool) -> impl Iterator<Item = &str> {
        let notes = self
            .0
            .iter()
            .filter(move |note| note.is_routine == is_routine);
        notes.map(|note| note.text.as_str())
    }

    fn add(&mut self, texts: impl IntoIterator<Item = String>, is_routine: bool) {
        let notes = texts.into_iter().map(|text| Note { text, is_routine });
        self.0.extend(notes);
    }
}
