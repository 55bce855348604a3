//! Writes a run as a LaTeX document, with the derivation tree of each step.

use std::io::{self, Write};

use super::rows::{cut_to, stop_reason};
use crate::{
    base::{names::Id, render::latex::typewriter},
    program::{
        sos::{Integer, ProgramRun, RunEnd, Step, Transition, residue},
        while_lang::{BlockId, Program, Statement, StatementId},
    },
};

/// `\step` is one inference with its rule's name, and `\tree` shrinks a tree that is too wide.
const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,graphicx}
\newcommand{\step}[3]{\displaystyle\frac{#1}{#2}\rlap{\ \footnotesize[#3]}}
\newcommand{\conf}[2]{\langle #1,\ \sigma_{#2}\rangle}
\newsavebox{\treebox}
\newcommand{\tree}[1]{\sbox{\treebox}{$#1$\hspace{4em}}\par\nopagebreak
  \ifdim\wd\treebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\treebox}}%
  \else\makebox[\linewidth]{\usebox{\treebox}}\fi\par}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright";

/// A tree shows this many inferences from its axiom down.
const MAX_LEVELS: usize = 8;

/// A block, a name or a number is cut to this many characters.
const MAX_TEXT: usize = 56;

/// Prints the run to its end, and says why it stopped.
pub(crate) fn print_derivations(
    out: &mut dyn Write,
    run: &mut ProgramRun<'_>,
) -> io::Result<RunEnd> {
    let terms = StatementTerms::of(run.program);
    writeln!(out, "{PREAMBLE}\n{{\\Large A run of {}}}", typewriter(&run.program.source.name))?;
    terms.write_definitions(out)?;
    write_start(out, run)?;
    let stop = loop {
        let before: Vec<StatementId> = run.remaining.statements().take(MAX_LEVELS).collect();
        match run.step() {
            Ok(transition) => write_step(out, &terms, run, &before, &transition)?,
            Err(stop) => break stop,
        }
    };
    let ending = stop_reason(run, stop).map_or_else(
        || format!(r"The program has ended, in the state $\sigma_{{{}}}$.", run.steps),
        |reason| typewriter(&reason),
    );
    writeln!(out, "\n\\bigskip {ending}\n\\end{{document}}")?;
    Ok(stop)
}

fn write_start(out: &mut dyn Write, run: &ProgramRun<'_>) -> io::Result<()> {
    let names = &run.program.variables;
    writeln!(out, "\n\\subsection*{{The steps}}\nIn the state $\\sigma_0$,")?;
    let mut has_values = false;
    for variable in names.ids().filter(|&variable| run.state[variable] != Integer::ZERO) {
        writeln!(out, "${} = {}$,", code(&names[variable]), number(&run.state[variable]))?;
        has_values = true;
    }
    writeln!(out, "{} variable is 0.", if has_values { "and every other" } else { "every" })
}

/// `run` is in the configuration after the step, and `before` has the first statements before it.
fn write_step(
    out: &mut dyn Write,
    terms: &StatementTerms<'_>,
    run: &ProgramRun<'_>,
    before: &[StatementId],
    transition: &Transition,
) -> io::Result<()> {
    let (to, from) = (run.steps, run.steps - 1);
    writeln!(out, "\n\\medskip\\textbf{{Step {to}.}} {}", effects(run, &transition.step))?;
    let outcome = transition.step.rule.outcome();
    let rewritten: Vec<StatementId> = residue(run.program, before[0], outcome).collect();
    let mut tree = String::new();
    let rules = [transition.step.rule.name()].into_iter().chain(transition.sequence_rules());
    for (level, rule) in rules.take(before.len()).enumerate() {
        let left =
            if level == 0 { terms.spelt_out(before[0]) } else { terms.stack(&before[..=level]) };
        let right = match &[&rewritten[..], &before[1..=level]].concat()[..] {
            [] => format!(r"\sigma_{{{to}}}"),
            after => format!(r"\conf{{{}}}{{{to}}}", terms.stack(after)),
        };
        tree = format!(
            "\\step{{{tree}}}%\n{{\\conf{{{left}}}{{{from}}} \\Rightarrow\n{right}}}{{{rule}}}"
        );
    }
    writeln!(out, "\\tree{{{tree}}}")?;
    match transition.sequence_rules().len() + 1 - before.len() {
        0 => Ok(()),
        more => writeln!(out, "Below this, [seq-1] $\\times {more}$ adds the rest of the program."),
    }
}

/// The state after the step, and what else the step did.
fn effects(run: &ProgramRun<'_>, step: &Step) -> String {
    let update = step.stored.as_ref().map_or_else(String::new, |(variable, value)| {
        format!(r"[{} \mapsto {}]", code(&run.program.variables[*variable]), number(value))
    });
    let remark = match (step.rule.outcome(), &step.written) {
        (Some(truth), _) => format!(", and the test is {truth}"),
        (None, Some(value)) => format!(", and ${}$ is written", number(value)),
        (None, None) => String::new(),
    };
    format!(r"$\sigma_{{{}}} = \sigma_{{{}}}{update}${remark}.", run.steps, run.steps - 1)
}

fn code(text: &str) -> String {
    format!(r"\text{{{}}}", typewriter(&cut_to(text, MAX_TEXT)))
}

fn number(value: &Integer) -> String {
    cut_to(&value.to_string(), MAX_TEXT).replace('…', r"\ldots")
}

/// Statements as mathematics. All but blocks are named S₁, S₂, …, so that every term is short.
struct StatementTerms<'p> {
    program: &'p Program,
    /// The named statements, in the order of their numbers.
    named: Vec<StatementId>,
    numbers: Vec<Option<usize>>,
}

impl<'p> StatementTerms<'p> {
    fn of(program: &'p Program) -> Self {
        let (mut named, mut numbers) = (Vec::new(), vec![None; program.statements.len()]);
        let mut pending = vec![program.root()];
        while let Some(id) = pending.pop() {
            let parts = match program[id] {
                Statement::Simple(_) => continue,
                Statement::Sequence(first, rest) => [Some(rest), Some(first)],
                Statement::If { then, otherwise, .. } => [otherwise, Some(then)],
                Statement::While { body, .. } => [Some(body), None],
            };
            if numbers[id.index()].is_none() {
                named.push(id);
                numbers[id.index()] = Some(named.len());
                pending.extend(parts.into_iter().flatten());
            }
        }
        Self { program, named, numbers }
    }

    fn write_definitions(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n\\subsection*{{The program}}")?;
        if self.named.is_empty() {
            writeln!(out, "${}$", self.spelt_out(self.program.root()))?;
        }
        (self.named.iter())
            .try_for_each(|&id| writeln!(out, "${} = {}$\\par", self.term(id), self.spelt_out(id)))
    }

    fn term(&self, id: StatementId) -> String {
        self.numbers[id.index()]
            .map_or_else(|| self.spelt_out(id), |number| format!("S_{{{number}}}"))
    }

    /// The statement's own form, with terms for its parts.
    fn spelt_out(&self, id: StatementId) -> String {
        let word = |keyword: &str| format!(r"\mathbf{{{keyword}}}");
        match self.program[id] {
            Statement::Simple(block) => self.block(block),
            Statement::Sequence(first, rest) => self.stack(&[first, rest]),
            Statement::If { test, then, otherwise } => {
                let mut parts = vec![word("if"), self.block(test), word("then"), self.term(then)];
                parts.extend(
                    otherwise.into_iter().flat_map(|branch| [word("else"), self.term(branch)]),
                );
                parts.join(r"\ ")
            }
            Statement::While { test, body } => {
                [word("while"), self.block(test), word("do"), self.term(body)].join(r"\ ")
            }
        }
    }

    fn block(&self, block: BlockId) -> String {
        let label = &self.program.labels[self.program[block].label];
        format!("[{}]^{{{}}}", code(&self.program.block_text(block)), code(label))
    }

    /// `((S₁; S₂); …); Sₙ`.
    fn stack(&self, statements: &[StatementId]) -> String {
        let mut text = "(".repeat(statements.len().saturating_sub(2));
        for (index, &statement) in statements.iter().enumerate() {
            text += ["", ";\\ ", ");\\ "][index.min(2)];
            text += &self.term(statement);
        }
        text
    }
}
