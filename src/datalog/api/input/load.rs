//! Sends each `.input` to the reader of its format.

use std::path::Path;

use super::{
    json,
    pipeline::{self, DelimitedFile},
};
use crate::{
    base::diagnostic::{Diagnostic, Result},
    datalog::{
        api::{
            directive::{Encoding, Port},
            run::Run,
        },
        ir::RelationId,
    },
};

impl Run<'_> {
    /// Reads each `.input` of the relations that are `wanted`. Symbols get their ids in the order
    /// of the directives.
    pub(crate) fn read_inputs(
        &mut self,
        folder: Option<&Path>,
        wanted: impl Fn(RelationId) -> bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let is_absent =
            |port: &Port| port.is_optional && port.path(folder).is_some_and(|path| !path.exists());
        let ports =
            || self.rules.inputs.iter().filter(|port| wanted(port.relation) && !is_absent(port));
        ports()
            .chain(&self.rules.outputs)
            .try_for_each(|port| port.check_built(&self.rules.written))?;
        let mut delimited = Vec::new();
        for port in Vec::from_iter(ports()) {
            let path = port.path(folder);
            if let Encoding::Delimited(form) = &port.encoding {
                delimited.push(DelimitedFile { port, form, path });
                continue;
            }
            pipeline::read(self, &std::mem::take(&mut delimited), warnings)?;
            self.read_whole(port, path.as_deref(), warnings)?;
        }
        pipeline::read(self, &delimited, warnings)
    }

    fn read_whole(
        &mut self,
        port: &Port,
        path: Option<&Path>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let rules = &self.rules.written;
        #[cfg(feature = "sqlite")]
        if let (Encoding::Sqlite, Some(path)) = (&port.encoding, path) {
            return super::sqlite::read(self, port, path, warnings)
                .map_err(|error| error.at(rules.sources.place(port.at), ""));
        }
        let source = port.open(rules, path)?.into_source(warnings)?;
        json::read(self, port.relation, &source)
    }
}
