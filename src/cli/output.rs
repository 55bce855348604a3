//! The options that say where and how rows go, and the printing of any relation in any format.

use std::{
    ffi::{OsStr, OsString},
    io::{self, Write},
    path::{Path, PathBuf},
};

use hashbrown::HashSet;
use structopt::StructOpt;

use super::{console::Console, render::proof::ProofFormat, values};
use crate::{
    base::{
        diagnostic::{Error, Result, did_you_mean, listed, quoted},
        io::{Content, StagedFile, create_folder, write_together},
        render::{Format, JsonArray, JsonObject, Relation, Style, Visit, table::Table},
    },
    program::facts::{Facts, InputRelation, PlainNames},
};

#[derive(StructOpt)]
pub(super) struct FormatArgument {
    /// table, csv or json [default: a table on a terminal, else csv]
    #[structopt(long, value_name = "FORMAT", parse(try_from_os_str = format))]
    pub format: Option<Format>,
}

pub(super) fn format(value: &OsStr) -> Result<Format, OsString> {
    use Format::{Csv, Json, Table};
    values::choice(value, &[("table", Table), ("csv", Csv), ("json", Json), ("text", Table)])
}

impl FormatArgument {
    pub fn style<'a>(&self, console: &'a Console) -> Style<'a> {
        let default = if console.stdout_is_terminal() { Format::Table } else { Format::Csv };
        Style { format: self.format.unwrap_or(default), csv: &console.csv }
    }
}

#[derive(StructOpt)]
pub(super) struct OutputArguments {
    /// Writes a CSV file for each relation into this folder, instead of printing
    #[structopt(short = "o", long = "output", value_name = "DIR", parse(from_os_str))]
    pub folder: Option<PathBuf>,

    /// Only this relation; may be repeated
    #[structopt(long = "relation", value_name = "NAME", number_of_values = 1,
        parse(try_from_os_str = values::text))]
    pub relations: Vec<String>,

    /// table, csv or json; for --why text, json or dot [default: a table on a terminal, else csv]
    #[structopt(long, value_name = "FORMAT", parse(try_from_os_str = output_format))]
    format: Option<OutputFormat>,
}

#[derive(Clone, Copy, PartialEq)]
enum OutputFormat {
    Rows(Format),
    Dot,
}

fn output_format(value: &OsStr) -> Result<OutputFormat, OsString> {
    if value.eq_ignore_ascii_case("dot") {
        Ok(OutputFormat::Dot)
    } else {
        format(value).map(OutputFormat::Rows)
    }
}

impl OutputArguments {
    /// The format of rows, if one is named.
    pub fn format(&self) -> Option<Format> {
        let OutputFormat::Rows(format) = self.format? else { return None };
        Some(format)
    }

    pub fn style<'a>(&self, console: &'a Console) -> Style<'a> {
        FormatArgument { format: self.format() }.style(console)
    }

    pub fn check_for_rows(&self) -> Result<()> {
        if self.format != Some(OutputFormat::Dot) {
            return Ok(());
        }
        let advice = "`lvlog explain --format dot` draws the flow graph";
        Err(Error::invalid("rows come as a table, as csv or as json; dot is for --why")
            .help(advice.to_owned()))
    }

    pub fn proof_format(&self) -> Result<ProofFormat> {
        match self.format {
            None | Some(OutputFormat::Rows(Format::Table)) => Ok(ProofFormat::Text),
            Some(OutputFormat::Rows(Format::Json)) => Ok(ProofFormat::Json),
            Some(OutputFormat::Dot) => Ok(ProofFormat::Dot),
            Some(OutputFormat::Rows(Format::Csv)) => {
                Err(Error::invalid("--why answers as text, json or dot"))
            }
        }
    }

    /// Writes or prints the relations that the user asked for: all, unless some are named.
    pub fn emit(&self, relations: &[&dyn Relation], console: &Console) -> Result<()> {
        self.check_for_rows()?;
        let relations = self.select(relations)?;
        match (&self.folder, self.format()) {
            (Some(folder), None | Some(Format::Csv)) => write_folder(folder, &relations, console),
            (Some(_), Some(_)) => {
                Err(Error::invalid("-o writes CSV files, so it takes no other --format")
                    .help("leave out -o, and redirect the output to a file".to_owned()))
            }
            (None, _) => console.print(|out| print(out, self.style(console), &relations)),
        }
    }

    /// The relations that `--relation` names.
    pub fn named(&self) -> impl Iterator<Item = &str> {
        self.relations.iter().flat_map(|list| values::items(list))
    }

    /// The same, which must be among these.
    pub fn wanted(&self, names: &[&str]) -> Result<Vec<&str>> {
        let wanted: Vec<&str> = self.named().collect();
        let Some(unknown) = wanted.iter().find(|name| !names.contains(name)) else {
            return Ok(wanted);
        };
        let advice = did_you_mean(unknown, names.iter().copied())
            .unwrap_or_else(|| format!("it has {}", listed(names)));
        Err(Error::invalid(format!("the result has no relation {}", quoted(unknown))).help(advice))
    }

    fn select<'a>(&self, all: &[&'a dyn Relation]) -> Result<Vec<&'a dyn Relation>> {
        let wanted = self.wanted(&Vec::from_iter(all.iter().map(|relation| relation.name())))?;
        let is_wanted =
            |relation: &&dyn Relation| wanted.is_empty() || wanted.contains(&relation.name());
        Ok(all.iter().copied().filter(is_wanted).collect())
    }
}

fn write_folder(folder: &Path, relations: &[&dyn Relation], console: &Console) -> Result<()> {
    console.working_on(format!("writing into {}", folder.display()));
    create_folder(folder)?;
    let file_name = |relation: &&dyn Relation| format!("{}.csv", relation.name());
    let stage = |relation: &&dyn Relation| {
        StagedFile::write(&folder.join(file_name(relation)), Content::Rows, |out| {
            relation.write_csv(out, &console.csv)
        })
    };
    write_together(relations, stage)?;
    console.remark(&format!(
        "wrote {} in {}",
        listed(relations.iter().map(file_name)),
        folder.display()
    ));
    Ok(())
}

/// One of the input relations.
pub(crate) struct FactRows<'f>(pub &'f Facts, pub InputRelation);

impl Relation for FactRows<'_> {
    fn name(&self) -> &str {
        self.1.name()
    }

    fn columns(&self) -> Vec<&str> {
        self.1.columns().to_vec()
    }

    fn for_each_row(&self, visit: Visit<'_>) -> io::Result<()> {
        self.0.try_for_each_row(self.1, visit)
    }
}

/// Prints relations on one stream. Where there are several, each table or CSV stands under a line
/// `# name`. JSON is one object with an array of rows for each.
pub(crate) fn print(
    out: &mut dyn Write,
    style: Style<'_>,
    relations: &[&dyn Relation],
) -> io::Result<()> {
    if style.format == Format::Json {
        return write_json(out, relations);
    }
    for (index, relation) in relations.iter().enumerate() {
        if relations.len() > 1 {
            writeln!(out, "{}# {}", if index == 0 { "" } else { "\n" }, relation.name())?;
        }
        match style.format {
            Format::Table => write_table(out, *relation)?,
            _ => relation.write_csv(out, style.csv)?,
        }
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, relation: &dyn Relation) -> io::Result<()> {
    let (names, mut table) = (plain_names_in(relation)?, Table::new(&relation.columns()));
    relation.for_each_row(&mut |row| {
        table.measure(&row.iter().map(|cell| names.label(cell)).collect::<Vec<_>>());
        Ok(())
    })?;
    table.write_header(out)?;
    relation.for_each_row(&mut |row| {
        table.write_row(out, &row.iter().map(|cell| names.label(cell)).collect::<Vec<_>>())
    })
}

/// For the functions that the labels in a relation's cells belong to.
fn plain_names_in(relation: &dyn Relation) -> io::Result<PlainNames> {
    let mut functions: HashSet<String> = HashSet::new();
    relation.for_each_row(&mut |row| {
        for (function, _) in row.iter().filter_map(|cell| cell.rsplit_once(':')) {
            functions.get_or_insert_with(function, str::to_owned);
        }
        Ok(())
    })?;
    Ok(PlainNames::of(functions.iter().map(String::as_str)))
}

fn write_json(out: &mut dyn Write, relations: &[&dyn Relation]) -> io::Result<()> {
    out.write_all(b"{")?;
    for (index, relation) in relations.iter().enumerate() {
        write!(
            out,
            "{}{}: ",
            if index == 0 { "" } else { ", " },
            serde_json::json!(relation.name())
        )?;
        let (columns, mut array) = (relation.columns(), JsonArray::open(out)?);
        relation.for_each_row(&mut |row| array.push(&JsonObject(columns.iter().zip(row))))?;
        array.close()?;
    }
    out.write_all(b"}\n")
}
