//! A LaTeX document that any engine compiles with the standard packages. It is all ASCII.

use std::io::{self, Write};

use super::notation::{Notation, Piece, Rows};
use crate::base::render::latex::{beyond_ascii, typewriter};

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
