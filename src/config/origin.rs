//! Where each value of a pipeline came from, so that a message can point at it.

use crate::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::Spanned;

/// The span of a value that was filled in by default.
pub const NOWHERE: Range<usize> = usize::MAX..usize::MAX;

pub struct Origin {
    /// The pipeline file, or the map that a pipeline was guessed for.
    pub path: PathBuf,
    pub text: String,
    /// Whether the text was guessed, so that the user has never seen its lines.
    pub guessed: bool,
    /// Each `--set`, and the spans that stand for it. They lie beyond the text.
    pub overrides: Vec<(Range<usize>, String)>,
}

impl Origin {
    /// The folder that the pipeline's paths start from.
    pub fn folder(&self) -> &Path {
        self.path.parent().filter(|_| !self.guessed).unwrap_or(Path::new(""))
    }

    /// The second line of a message, if it has one, is the cure.
    pub fn error(&self, span: Range<usize>, message: &str) -> Error {
        let error = match message.trim_end().split_once('\n') {
            Some((problem, cure)) => Error::input(problem).cure(cure),
            None => Error::input(message.trim_end()),
        };
        match self.overrides.iter().find(|(own, _)| own.contains(&span.start)) {
            Some((_, written)) => error.at(format!("--set {written}")),
            None if self.guessed || span.start > self.text.len() || span == (0..0) => {
                error.at(self.path.display().to_string())
            }
            None => error.pointing_at(&self.path, &self.text, span),
        }
    }

    pub fn at<T>(&self, value: &Spanned<T>, message: impl AsRef<str>) -> Error {
        self.error(value.span(), message.as_ref())
    }

    /// For what the file lacks.
    pub fn whole(&self, message: &str) -> Error {
        self.error(NOWHERE, message)
    }
}
