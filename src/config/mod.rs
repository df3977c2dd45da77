//! The pipeline file: its keys and quantities, the overrides from the command line, and its schema.

pub mod choices;
pub mod defaults;
pub mod init;
pub mod keys;
pub mod load;
pub mod network;
pub mod origin;
pub mod overrides;
pub mod quantity;
pub mod rules;
pub mod save;
pub mod schema;
pub mod values;

/// The version of the pipeline file and of the output folder.
pub const FORMAT_VERSION: i64 = 1;
