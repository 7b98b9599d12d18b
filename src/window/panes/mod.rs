//! The panes that need the registry or files, and so are not the viewer's.

pub mod curves;
pub mod form;
mod recorded;
pub mod setup;
pub mod train;
pub mod what_if;
