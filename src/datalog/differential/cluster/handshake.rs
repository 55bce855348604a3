//! What two processes tell each other when they connect: a line of JSON each.

use std::{
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use serde::{Deserialize, Serialize};

use crate::{
    base::{diagnostic::printable, names::Id},
    datalog::{
        ir::{Optimisation, RuleSet, SymbolId},
        value::hash_text,
    },
};

const MAX_BYTES: usize = 1024;

/// Each pair of processes has a connection of each kind.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Lane {
    Rows,
    Heartbeats,
}

/// Later versions must keep these fields, to be told apart from this one.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Handshake {
    /// The version.
    pub lvlog: String,
    pub process: usize,
    pub processes: usize,
    pub lane: Lane,
    pub rules: u64,
    pub threads: usize,
    pub follows_changes: bool,
}

impl Handshake {
    pub fn send(&self, mut stream: &TcpStream) -> Option<()> {
        stream.write_all((serde_json::to_string(self).ok()? + "\n").as_bytes()).ok()
    }

    /// Reads no further than the line's end. Whatever else may have connected gives `None`.
    pub fn receive(mut stream: &TcpStream, timeout: Duration) -> Option<Self> {
        stream.set_read_timeout(Some(timeout)).ok()?;
        let (mut line, mut byte) = (Vec::new(), [0]);
        while byte != *b"\n" && line.len() < MAX_BYTES {
            stream.read_exact(&mut byte).ok()?;
            line.extend(byte);
        }
        stream.set_read_timeout(None).ok()?;
        serde_json::from_slice(&line).ok()
    }

    /// Completes "process 1 … than process 0".
    pub fn difference(&self, first: &Handshake) -> Option<String> {
        if self.lvlog != first.lvlog {
            let [own, first] = [self, first].map(|it| printable(&it.lvlog));
            Some(format!("is another version of lvlog ({own}, not {first})"))
        } else {
            (self.rules != first.rules).then(|| "was given other rules or options".to_owned())
        }
    }
}

/// Covers all that decides the dataflows, but not the names of the files.
pub(super) fn digest_of(rules: &RuleSet, wraps: bool) -> u64 {
    let RuleSet { compounds, functors, relations, rules: bodies, .. } = rules;
    let outputs = Vec::from_iter(rules.outputs.iter().map(|output| output.relation));
    let symbols =
        Vec::from_iter(SymbolId::below(rules.symbols.len()).map(|id| rules.symbols.name(id)));
    let allowed = Optimisation::ALL.iter().filter(|entry| rules.optimisations.allows(entry.1));
    let options = (wraps, Vec::from_iter(allowed));
    hash_text(&format!("{:?}", (compounds, functors, relations, bodies, outputs, symbols, options)))
}
