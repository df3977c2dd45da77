//! The pipeline file: its keys and quantities, the overrides from the command line, and its schema.
//!
//! [`load::Config::read`] parses the TOML, forgives its `spelling`, applies the `overrides`, reads the
//! [`keys`] and fills in the `defaults`. A `Config` then gives the later stages what they need: the
//! `files` that it names, the `network` that it describes, and its operating `rules`. For a map with no
//! pipeline file, [`init`] guesses one.
//!
//! To add a key, give it a field in [`keys`]. The field's doc comment becomes its description in the
//! [`schema`]. Wrap it in `Spanned` if an error must be able to point at it.

pub mod choices;
mod defaults;
pub mod dimensions;
mod files;
pub mod init;
pub mod keys;
pub mod load;
mod names;
mod network;
mod number;
pub mod origin;
mod overrides;
pub mod quantity;
mod rules;
pub mod save;
pub mod schema;
mod serde_errors;
mod spelling;
pub mod values;

/// The version of the pipeline file and of the output folder.
pub const FORMAT_VERSION: i64 = 1;
