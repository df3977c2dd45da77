//! Where each value of a pipeline came from, so that an error can point at it.
//!
//! A value knows only its span, a range of bytes. A span within the pipeline's text is a place in the
//! file. Each `--set` owns a range beyond the text, and a default has the span [`NOWHERE`].

use crate::error::{Error, Excerpt, Location};
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::Spanned;

/// The span of a value that was filled in by default.
pub const NOWHERE: Range<usize> = usize::MAX..usize::MAX;

/// A value that the user did not write.
pub fn defaulted<T>(value: T) -> Spanned<T> {
    Spanned::new(NOWHERE, value)
}

pub struct Origin {
    /// The pipeline file, or the map that a pipeline was guessed for.
    pub path: PathBuf,
    pub text: String,
    /// Whether the text was guessed, so that the user has never seen its lines.
    pub guessed: bool,
    overrides: Vec<OverrideSpan>,
}

/// The span that stands for one `--set`.
struct OverrideSpan {
    span: Range<usize>,
    assignment: String,
}

impl Origin {
    pub(super) fn of_file(path: PathBuf, text: String) -> Self {
        Self { path, text, guessed: false, overrides: Vec::new() }
    }

    pub(super) fn guessed_for(map: PathBuf, text: String) -> Self {
        Self { guessed: true, ..Self::of_file(map, text) }
    }

    /// The folder that the pipeline's paths start from.
    pub fn folder(&self) -> &Path {
        match self.path.parent() {
            Some(folder) if !self.guessed => folder,
            _ => Path::new(""),
        }
    }

    /// Gives a `--set` a span of `length` bytes, beyond the text and the overrides before it.
    pub(super) fn add_override(&mut self, assignment: &str, length: usize) -> Range<usize> {
        let start = self.overrides.last().map_or(self.text.len(), |last| last.span.end) + 1;
        let span = start..start + length;
        self.overrides.push(OverrideSpan { span: span.clone(), assignment: assignment.to_owned() });
        span
    }

    /// The `--set` or the part of the file that a span stands for.
    pub(super) fn location(&self, span: Range<usize>) -> Location {
        if let Some(owner) = self.overrides.iter().find(|owner| owner.span.contains(&span.start)) {
            return Location::Override(owner.assignment.clone());
        }
        // The TOML parser gives the document as a whole the span 0..0.
        if self.guessed || span.start > self.text.len() || span == (0..0) {
            return Location::File(self.path.clone());
        }
        Location::Excerpt { path: self.path.clone(), excerpt: Excerpt::new(&self.text, span) }
    }

    /// An error that points at a span. The second line of the message, if it has one, is the cure.
    pub fn error(&self, span: Range<usize>, message: &str) -> Error {
        let error = match message.trim_end().split_once('\n') {
            Some((problem, cure)) => Error::input(problem).cure(cure),
            None => Error::input(message.trim_end()),
        };
        error.at(self.location(span))
    }

    /// An error that points at a value.
    pub fn at<T>(&self, value: &Spanned<T>, message: impl AsRef<str>) -> Error {
        self.error(value.span(), message.as_ref())
    }

    /// An error about the pipeline as a whole, such as something that it lacks.
    pub fn whole(&self, message: &str) -> Error {
        self.error(NOWHERE, message)
    }
}
