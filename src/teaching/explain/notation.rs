//! The markup of a document in plain text, in Markdown, and in all-ASCII LaTeX.

use std::io::{self, Write};

use crate::base::{
    diagnostic::printable,
    render::{
        latex::{beyond_ascii, typewriter},
        table::{Table, write_prose},
    },
};

/// Rows of finished cells.
pub(super) type Rows<'a> = &'a mut dyn Iterator<Item = Vec<String>>;

/// A piece of a program's line: its keywords, or a block with its label.
pub(super) enum Piece<'a> {
    Syntax(&'a str),
    Block { text: &'a str, label: &'a str },
}

/// Turns text into markup. Whatever the user wrote goes through `name` or `piece`.
pub(super) trait Notation {
    /// Text of the user's.
    fn name(&self, text: &str) -> String;
    /// Text of our own, with Unicode's mathematical signs.
    fn words(&self, text: &str) -> String {
        text.to_owned()
    }
    /// A sentence of ours that has the user's names in it.
    fn sentence(&self, text: &str) -> String {
        let word = |word: &str| match word.trim_end_matches(['.', ',', ':']) {
            bare if bare.chars().all(|c| c.is_ascii_alphanumeric() || "'∅".contains(c)) => {
                self.words(word)
            }
            _ => self.name(word),
        };
        text.split(' ').map(word).collect::<Vec<_>>().join(" ")
    }
    /// The name of a family of sets, such as LVentry.
    fn subscripted(&self, symbol: &str, subscript: &str) -> String {
        format!("{symbol}{subscript}")
    }
    /// Marks finished markup as new in this round.
    fn changed(&self, markup: &str) -> String;
    /// What that mark is called.
    fn change_mark(&self) -> &'static str;

    fn begin(&self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
    /// Starts the solution of a program, or of one function.
    fn title(&self, out: &mut dyn Write, markup: &str) -> io::Result<()>;
    fn heading(&self, out: &mut dyn Write, text: &str) -> io::Result<()>;
    /// Lines of a program, each with its depth. Markdown takes the indented block as code, and
    /// unlike a fenced one no text can close it.
    fn listing(
        &self,
        out: &mut dyn Write,
        lines: &mut dyn Iterator<Item = (usize, String)>,
    ) -> io::Result<()> {
        writeln!(out)?;
        for (depth, line) in lines {
            writeln!(out, "{:1$}{line}", "", 4 + 2 * depth)?;
        }
        Ok(())
    }
    fn table(&self, out: &mut dyn Write, header: &[String], rows: Rows<'_>) -> io::Result<()>;
    /// Rows of a left side, a sign and a right side.
    fn formulas(&self, out: &mut dyn Write, rows: Rows<'_>) -> io::Result<()>;

    /// Markup for a piece of a line in a `listing`.
    fn piece(&self, piece: Piece<'_>) -> String {
        match piece {
            Piece::Syntax(text) => printable(text).into_owned(),
            Piece::Block { text, label } => printable(&format!("[{text}]^{label}")).into_owned(),
        }
    }

    fn paragraph(&self, out: &mut dyn Write, markup: &str) -> io::Result<()> {
        writeln!(out, "\n{markup}")
    }

    fn end(&self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Plain;

impl Notation for Plain {
    fn name(&self, text: &str) -> String {
        printable(text).into_owned()
    }

    fn changed(&self, markup: &str) -> String {
        format!("{markup}*")
    }

    fn change_mark(&self) -> &'static str {
        "marked *"
    }

    fn title(&self, out: &mut dyn Write, markup: &str) -> io::Result<()> {
        write_prose(out, markup)
    }

    fn heading(&self, out: &mut dyn Write, text: &str) -> io::Result<()> {
        writeln!(out, "\n{text}\n{}", "═".repeat(text.chars().count()))
    }

    fn table(&self, out: &mut dyn Write, header: &[String], rows: Rows<'_>) -> io::Result<()> {
        writeln!(out)?;
        Table::write(out, header, rows)
    }

    fn formulas(&self, out: &mut dyn Write, rows: Rows<'_>) -> io::Result<()> {
        writeln!(out)?;
        let rows: Vec<Vec<String>> = rows.collect();
        let mut table = Table::new(&["", "", ""]);
        rows.iter().for_each(|row| table.measure(row));
        rows.iter().try_for_each(|row| table.write_row(out, row))
    }

    fn paragraph(&self, out: &mut dyn Write, markup: &str) -> io::Result<()> {
        writeln!(out)?;
        write_prose(out, markup)
    }
}

pub(super) struct Markdown;

impl Notation for Markdown {
    fn name(&self, text: &str) -> String {
        let mut escaped = String::new();
        for c in printable(text).chars() {
            match c {
                '<' => escaped += "&lt;",
                '>' => escaped += "&gt;",
                '&' => escaped += "&amp;",
                '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' | '!' | '@' => {
                    escaped.extend(['\\', c])
                }
                _ => escaped.push(c),
            }
        }
        escaped
    }

    fn changed(&self, markup: &str) -> String {
        format!("**{markup}**")
    }

    fn change_mark(&self) -> &'static str {
        "in bold"
    }

    fn title(&self, out: &mut dyn Write, markup: &str) -> io::Result<()> {
        writeln!(out, "# {markup}")
    }

    fn heading(&self, out: &mut dyn Write, text: &str) -> io::Result<()> {
        writeln!(out, "\n## {text}")
    }

    fn table(&self, out: &mut dyn Write, header: &[String], rows: Rows<'_>) -> io::Result<()> {
        writeln!(out, "\n| {} |\n|{}", header.join(" | "), " --- |".repeat(header.len()))?;
        rows.map(|row| row.join(" | ")).try_for_each(|row| writeln!(out, "| {row} |"))
    }

    fn formulas(&self, out: &mut dyn Write, rows: Rows<'_>) -> io::Result<()> {
        writeln!(out)?;
        rows.map(|row| row.join(" ")).try_for_each(|row| writeln!(out, "- {row}"))
    }
}

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amssymb,array,longtable}
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{#1\linewidth}}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\LTleft}{0pt}
\begin{document}
\raggedright";

/// TeX reads a line at a time into a buffer of fixed size.
const MAX_LINE: usize = 2000;

pub(super) struct Latex;

impl Notation for Latex {
    fn name(&self, text: &str) -> String {
        typewriter(text)
    }

    fn words(&self, text: &str) -> String {
        let sign = |c: char| match c {
            '{' | '}' | '_' => format!(r"\{c}"),
            _ if c.is_ascii() => c.to_string(),
            _ => beyond_ascii(c),
        };
        text.chars().map(sign).collect()
    }

    fn subscripted(&self, symbol: &str, subscript: &str) -> String {
        format!(r"{symbol}\textsubscript{{{subscript}}}")
    }

    fn changed(&self, markup: &str) -> String {
        format!(r"\underline{{{markup}}}")
    }

    fn change_mark(&self) -> &'static str {
        "underlined"
    }

    fn begin(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{PREAMBLE}")
    }

    fn title(&self, out: &mut dyn Write, markup: &str) -> io::Result<()> {
        writeln!(out, "\\section*{{{markup}}}")
    }

    fn heading(&self, out: &mut dyn Write, text: &str) -> io::Result<()> {
        writeln!(out, "\n\\subsection*{{{}}}", self.words(text))
    }

    fn piece(&self, piece: Piece<'_>) -> String {
        match piece {
            Piece::Syntax(text) => self.name(text),
            Piece::Block { text, label } => {
                format!(
                    r"{}\textsuperscript{{{}}}",
                    self.name(&format!("[{text}]")),
                    self.name(label)
                )
            }
        }
    }

    fn listing(
        &self,
        out: &mut dyn Write,
        lines: &mut dyn Iterator<Item = (usize, String)>,
    ) -> io::Result<()> {
        writeln!(out, "\n{{\\setlength{{\\parskip}}{{0pt}}")?;
        for (depth, line) in lines {
            writeln!(out, "\\hspace*{{{}em}}{line}\\par", depth + 1)?;
        }
        writeln!(out, "}}")
    }

    fn table(&self, out: &mut dyn Write, header: &[String], rows: Rows<'_>) -> io::Result<()> {
        let width = (0.82 / (header.len() - 1) as f64 - 0.025).min(0.32);
        let columns = format!("L{{{width:.3}}}").repeat(header.len() - 1);
        writeln!(
            out,
            "\n\\begin{{longtable}}{{L{{0.14}}{columns}}}\n{} \\\\ \\hline\\endhead",
            header.join(" & ")
        )?;
        write_rows(out, rows)
    }

    fn formulas(&self, out: &mut dyn Write, rows: Rows<'_>) -> io::Result<()> {
        writeln!(out, "\n\\begin{{longtable}}{{r@{{\\ }}c@{{\\ }}L{{0.65}}}}")?;
        write_rows(out, rows)
    }

    fn paragraph(&self, out: &mut dyn Write, markup: &str) -> io::Result<()> {
        writeln!(out, "\n{}", folded(markup))
    }

    fn end(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n\\end{{document}}")
    }
}

fn write_rows(out: &mut dyn Write, rows: Rows<'_>) -> io::Result<()> {
    for row in rows {
        writeln!(out, "{} \\\\", folded(&row.join(" & ")))?;
    }
    writeln!(out, "\\end{{longtable}}")
}

fn folded(markup: &str) -> String {
    if markup.len() > MAX_LINE { markup.replace(", ", ",\n") } else { markup.to_owned() }
}
