//! Programs and their facts: the schema, a front end for each language, and WHILE's semantics.
//! Nothing here solves anything.

pub(crate) mod facts;
pub(crate) mod frontend;
pub(crate) mod sos;
pub(crate) mod while_lang;
