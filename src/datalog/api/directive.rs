//! What the parameters of `.input`, `.output` and `.printsize` mean.

use std::path::{Path, PathBuf};

use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, counted, did_you_mean, listed, quoted},
        io::ByteStream,
    },
    datalog::ir::{Channel, Location, RelationId, RuleSet, Transfer},
};

/// `operation`, `types` and `params` are Soufflé's own, and need no warning.
const PARAMETERS: [&str; 17] = [
    "IO",
    "filename",
    "delimiter",
    "headers",
    "rfc4180",
    "columns",
    "compress",
    "format",
    "name",
    "dbname",
    "fact-dir",
    "output-dir",
    "attributeNames",
    "no-warn",
    "operation",
    "types",
    "params",
];

/// Where the rows of one directive come from or go to, and in which form.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub relation: RelationId,
    /// The relation's name on standard output and in a database.
    pub name: String,
    /// `None` is the standard input or output.
    pub file: Option<String>,
    /// The file's folder, unless the run has one.
    pub folder: Option<PathBuf>,
    pub encoding: Encoding,
    pub is_compressed: bool,
    /// Whether a missing file is an empty one.
    pub is_optional: bool,
    pub at: Location,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Delimited(Delimited),
    /// An array of rows, which are objects or arrays.
    Json {
        has_objects: bool,
    },
    Sqlite,
    /// The number of rows alone.
    Size,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Delimited {
    pub delimiter: String,
    pub has_quotes: bool,
    pub has_header: bool,
    /// The line of the columns' names.
    pub header: String,
    /// For each column, the cell of a line that holds it, if they are not simply in order.
    pub cells: Option<Vec<usize>>,
}

impl Port {
    pub fn new(
        rules: &RuleSet,
        transfer: &Transfer,
        is_input: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let parameters = PortParameters { rules, transfer };
        warnings.extend(parameters.unknown());
        let (encoding, has_file) = parameters.encoding(is_input)?;
        let is_compressed = !is_input && parameters.flag("compress")?;
        let name = parameters.text("name")?.unwrap_or(&rules.relation(transfer.relation).name);
        let extension = match encoding {
            Encoding::Json { .. } if is_compressed => "json.gz",
            Encoding::Json { .. } => "json",
            Encoding::Sqlite => "sqlite",
            _ if is_input => "facts",
            _ if is_compressed => "csv.gz",
            _ => "csv",
        };
        let database = parameters.text("dbname")?.filter(|_| encoding == Encoding::Sqlite);
        let file = parameters.text("filename")?.or(database);
        Ok(Self {
            relation: transfer.relation,
            name: name.to_owned(),
            file: has_file.then(|| file.map_or(format!("{name}.{extension}"), str::to_owned)),
            folder: parameters
                .text(if is_input { "fact-dir" } else { "output-dir" })?
                .map(PathBuf::from),
            encoding,
            is_compressed,
            is_optional: parameters.flag("no-warn")?,
            at: transfer.at,
        })
    }

    /// The file, in the run's `folder`, or else in the directive's own, or else in the working one.
    pub fn path(&self, folder: Option<&Path>) -> Option<PathBuf> {
        let folder = folder.or(self.folder.as_deref()).unwrap_or(Path::new("."));
        self.file.as_ref().map(|file| if self.is_uri() { file.into() } else { folder.join(file) })
    }

    /// Whether SQLite takes the file's name for something else.
    pub fn is_uri(&self) -> bool {
        let is_special = |name: &String| name.starts_with("file:") || name == ":memory:";
        self.encoding == Encoding::Sqlite && self.file.as_ref().is_some_and(is_special)
    }

    /// Opens an input at its `path`.
    pub(super) fn open(&self, rules: &RuleSet, path: Option<&Path>) -> Result<ByteStream> {
        ByteStream::open(path).map_err(|error| error.at(rules.sources.place(self.at), ""))
    }

    /// Refuses a format that this build lacks.
    pub(super) fn check_built(&self, rules: &RuleSet) -> Result<()> {
        if cfg!(feature = "sqlite") || self.encoding != Encoding::Sqlite {
            return Ok(());
        }
        Err(Error::unsupported("this lvlog was built without SQLite")
            .at(rules.sources.place(self.at), "")
            .help("build it with `--features sqlite`, as a plain `cargo install` does".to_owned()))
    }
}

struct PortParameters<'a> {
    rules: &'a RuleSet,
    transfer: &'a Transfer,
}

impl<'a> PortParameters<'a> {
    fn find(&self, key: &str) -> Option<&'a (String, String, Location)> {
        self.transfer.parameters.iter().rfind(|parameter| parameter.0 == key)
    }

    fn must(&self, key: &str, demand: &str) -> Error {
        let at = self.find(key).map_or(self.transfer.at, |parameter| parameter.2);
        self.rules.sources.invalid(at, format!("`{key}` must {demand}"))
    }

    fn text(&self, key: &str) -> Result<Option<&'a str>> {
        match self.find(key).map(|parameter| parameter.1.as_str()) {
            Some("") => Err(self.must(key, "not be empty")),
            value => Ok(value),
        }
    }

    fn flag(&self, key: &str) -> Result<bool> {
        let value = self.text(key)?.unwrap_or("false");
        value.parse().map_err(|_| self.must(key, "be true or false"))
    }

    fn unknown(&self) -> impl Iterator<Item = Diagnostic> {
        let unknown =
            self.transfer.parameters.iter().filter(|(key, ..)| !PARAMETERS.contains(&&**key));
        unknown.map(|(key, _, at)| {
            let advice = did_you_mean(key, PARAMETERS)
                .unwrap_or_else(|| format!("the parameters are {}", listed(PARAMETERS)));
            Diagnostic::new(format!("the parameter {} has no effect", quoted(key)))
                .at(self.rules.sources.place(*at), "")
                .help(advice)
        })
    }

    /// Also whether the rows are in a file.
    fn encoding(&self, is_input: bool) -> Result<(Encoding, bool)> {
        let channel = self.text("IO")?.unwrap_or("file");
        Ok(match (channel, is_input) {
            _ if self.transfer.channel == Channel::Size => (Encoding::Size, false),
            ("stdoutprintsize", false) => (Encoding::Size, false),
            ("file", _) | ("stdin", true) | ("stdout", false) => {
                (Encoding::Delimited(self.delimited(is_input)?), channel == "file")
            }
            ("json" | "jsonfile", _) => {
                let has_objects = match self.text("format")? {
                    None | Some("list") => false,
                    Some("object") => true,
                    Some(_) => return Err(self.must("format", "be list or object")),
                };
                (Encoding::Json { has_objects }, channel == "jsonfile")
            }
            ("sqlite", _) => (Encoding::Sqlite, true),
            (_, true) => return Err(self.must("IO", "be file, stdin, jsonfile, json or sqlite")),
            (_, false) => {
                return Err(
                    self.must("IO", "be file, stdout, stdoutprintsize, jsonfile, json or sqlite")
                );
            }
        })
    }

    fn delimited(&self, is_input: bool) -> Result<Delimited> {
        let has_quotes = self.flag("rfc4180")?;
        let default = if has_quotes { "," } else { "\t" };
        let delimiter = self.text("delimiter")?.unwrap_or(default).replace("\\t", "\t");
        if delimiter.contains(['\n', '\r']) || (has_quotes && delimiter.contains('"')) {
            let message = "this delimiter cannot be told from the text around it";
            return Err(self.rules.sources.invalid(self.transfer.at, message));
        }
        let columns = &self.rules.relation(self.transfer.relation).columns;
        let names = || Vec::from_iter(columns.iter().map(|column| column.name.as_str()));
        let header =
            self.text("attributeNames")?.map_or_else(|| names().join(&delimiter), str::to_owned);
        let cells = if is_input { self.cells(columns.len())? } else { None };
        Ok(Delimited { delimiter, has_quotes, has_header: self.flag("headers")?, header, cells })
    }

    fn cells(&self, width: usize) -> Result<Option<Vec<usize>>> {
        let Some((_, list, _)) = self.find("columns").filter(|(_, list, _)| !list.is_empty())
        else {
            return Ok(None);
        };
        let position = |item: &str| item.trim().parse::<u32>().ok().map(|cell| cell as usize);
        match list.split_terminator(':').map(position).collect::<Option<Vec<_>>>() {
            Some(cells) if cells.len() >= width => Ok(Some(cells[..width].to_vec())),
            _ => {
                let demand =
                    format!("name {}, counted from 0, as in \"2:0\"", counted(width, "cell"));
                Err(self.must("columns", &demand))
            }
        }
    }
}
