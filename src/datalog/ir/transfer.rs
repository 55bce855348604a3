//! The directives that move rows in and out. What their parameters mean is up to the reader.

use super::{rule::RelationId, sources::Location};

/// An `.input`, `.output` or `.printsize`.
#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub relation: RelationId,
    pub channel: Channel,
    /// Each key with its value, unquoted, and its place.
    pub parameters: Vec<(String, String, Location)>,
    pub at: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    Rows,
    /// `.printsize`.
    Size,
}
