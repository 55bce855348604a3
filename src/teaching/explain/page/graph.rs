//! Draws the flow graph as SVG: a box for each label, between its entry set and its exit set.

use unicode_width::UnicodeWidthStr;

use super::{
    content::{Page, escaped},
    layout::{self, Pixels},
};
use crate::{
    base::{
        diagnostic::{counted, printable},
        names::{Id, Label},
        render::shortened,
    },
    program::facts::Point,
};

/// Past any of these, the drawing is left out.
const MAX_LABELS: usize = 400;
const MAX_MEMBERS: usize = 30_000;
/// An edge costs the layout a hidden node at each level that it passes.
const MAX_EDGE_SPAN: usize = 8000;

/// In pixels, for the monospace font that page.css sets.
const CHARACTER: f64 = 7.9;
const LINE: f64 = 17.0;
const PADDING: f64 = 8.0;
/// Sets wrap after this many characters.
const WRAP: usize = 36;
/// A box shows at most this many statements of a block.
const MAX_STATEMENTS: usize = 10;
/// The width of `entry `, in characters.
const TITLE: usize = 6;

/// The SVG, or why there is none.
pub(super) fn draw(page: &Page<'_>) -> Result<String, String> {
    let (facts, outcomes) = (page.worked.rows, page.worked.edge_outcomes());
    let refusal =
        |why: String| format!("The drawing is left out: {why}. --format dot has no such limit.");
    if facts.labels.len() > MAX_LABELS || page.size > MAX_MEMBERS {
        let limit = format!(
            "{} and {} of sets",
            counted(MAX_LABELS, "label"),
            counted(MAX_MEMBERS, "member")
        );
        let hint =
            if page.worked.exercise.view.is_none() { ", and --by block has fewer" } else { "" };
        return Err(refusal(format!("it is made for up to {limit}{hint}")));
    }
    if edge_span(page) > MAX_EDGE_SPAN {
        return Err(refusal(format!(
            "its edges pass more than {} in all",
            counted(MAX_EDGE_SPAN, "label")
        )));
    }
    let nodes: Vec<NodeBox> = facts.labels.ids().map(|label| NodeBox::of(page, label)).collect();
    let edges: Vec<_> =
        facts.flow.iter().map(|edge| (edge.0, edge.1, outcomes.contains_key(edge))).collect();
    let placement = layout::place(&nodes.iter().map(NodeBox::size).collect::<Vec<_>>(), &edges)
        .ok_or_else(|| refusal("the layout failed".to_owned()))?;

    let ((left, top), (width, height)) = (placement.origin, placement.size);
    let mut svg = format!(
        "<svg viewBox=\"{left:.0} {top:.0} {width:.0} {height:.0}\" style=\"--width:{width:.0}px\" role=\"img\" \
         aria-label=\"The flow graph. The table below has the same sets.\">\n\
         <marker id=\"head\" viewBox=\"0 0 8 8\" refX=\"7\" refY=\"4\" markerWidth=\"9\" markerHeight=\"9\" \
         markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 0 8 4 0 8z\"/></marker>\n"
    );
    for (edge, arrow) in facts.flow.iter().zip(&placement.arrows) {
        svg += &format!(
            "<path class=\"edge\" data-to=\"{}\" d=\"{}\"/>\n",
            edge.1.index(),
            curve(&arrow.points)
        );
        if let Some((word, (x, y))) = outcomes.get(edge).zip(arrow.caption) {
            svg += &format!(
                "<text class=\"outcome\" x=\"{x:.0}\" y=\"{:.0}\">{word}</text>\n",
                y + 4.0
            );
        }
    }
    svg.extend(nodes.iter().zip(placement.corners).map(|(node, corner)| node.svg(page, corner)));
    Ok(svg + "</svg>")
}

/// How many labels the edges pass, in the order in which a depth-first search meets the labels.
fn edge_span(page: &Page<'_>) -> usize {
    let facts = page.worked.rows;
    let mut position = vec![0; facts.labels.len()];
    let order = facts.postorder();
    order.iter().enumerate().for_each(|(at, label)| position[label.index()] = at);
    facts.flow.iter().map(|(from, to)| position[from.index()].abs_diff(position[to.index()])).sum()
}

/// A path through the first and last points, rounded at the others.
fn curve(points: &[Pixels]) -> String {
    let [(x, y), inner @ .., (last_x, last_y)] = points else { return String::new() };
    let mut path = format!("M{x:.1} {y:.1}");
    for (&(x, y), &(next_x, next_y)) in inner.iter().zip(&points[2..]) {
        path += &format!("Q{x:.1} {y:.1} {:.1} {:.1}", x.midpoint(next_x), y.midpoint(next_y));
    }
    path + &format!("L{last_x:.1} {last_y:.1}")
}

/// A line's markup and its width in characters.
type BoxLine = (String, usize);

struct NodeBox {
    label: Label,
    entry: Vec<BoxLine>,
    code: Vec<BoxLine>,
    exit: Vec<BoxLine>,
}

impl NodeBox {
    fn of(page: &Page<'_>, label: Label) -> Self {
        let [entry, exit] = Point::BOTH.map(|point| set_lines(page, label, point));
        Self { label, entry, code: code_lines(page, label), exit }
    }

    fn size(&self) -> Pixels {
        let sets = self.entry.iter().chain(&self.exit).map(|line| TITLE + line.1);
        let characters = sets.chain(self.code.iter().map(|line| line.1)).max().unwrap_or(0);
        let code = self.code.len() as f64 * LINE + PADDING;
        (characters as f64 * CHARACTER + 2.0 * PADDING, band(&self.entry) + code + band(&self.exit))
    }

    fn svg(&self, page: &Page<'_>, (x, y): Pixels) -> String {
        let (width, height) = self.size();
        let texts = |lines: &[BoxLine], x: f64, first: f64| -> String {
            let text = |(row, (markup, _)): (i32, &BoxLine)| {
                format!(
                    "<text x=\"{x:.0}\" y=\"{}\">{markup}</text>",
                    first + f64::from(row) * LINE
                )
            };
            (0..).zip(lines).map(text).collect()
        };
        let set = |point: Point, lines: &[BoxLine], top: f64| {
            let (name, x, y) = (point.name(), PADDING + TITLE as f64 * CHARACTER, top + LINE - 3.0);
            let empty =
                page.empty_sign("text", &format!(" x=\"{x:.0}\" y=\"{y}\""), (self.label, point));
            format!(
                "<g data-point=\"{name}\"><rect y=\"{top}\" width=\"{width:.0}\" height=\"{}\"/>\
                 <text class=\"point\" x=\"{PADDING}\" y=\"{y}\">{name}</text>{empty}{}</g>",
                band(lines),
                texts(lines, x, y)
            )
        };
        format!(
            "<g class=\"{}\" data-label=\"{}\" transform=\"translate({x:.0} {y:.0})\">\
             <rect class=\"body\" width=\"{width:.0}\" height=\"{height}\"/>{}{}{}\
             <rect class=\"border\" width=\"{width:.0}\" height=\"{height}\" rx=\"3\"/></g>\n",
            page.block_class(self.label),
            self.label.index(),
            set(Point::Entry, &self.entry, 0.0),
            texts(&self.code, PADDING, band(&self.entry) + LINE),
            set(Point::Exit, &self.exit, height - band(&self.exit)),
        )
    }
}

/// The label with its first statement and its badges, and then the other statements.
fn code_lines(page: &Page<'_>, label: Label) -> Vec<BoxLine> {
    let (name, badges) = (shortened(&page.worked.label(label)), page.worked.badges(label));
    let mut statements = page.worked.statements(label);
    if statements.len() > MAX_STATEMENTS {
        statements.splice(MAX_STATEMENTS - 2..statements.len() - 1, ["…"]);
    }
    let indent = printable(&name).width() + 2;
    let line = |(index, statement): (usize, &str)| {
        let text = shortened(statement);
        let (shown, width) = (escaped(&text), indent + printable(&text).width());
        if index > 0 {
            let x = PADDING + indent as f64 * CHARACTER;
            return (format!("<tspan class=\"code\" x=\"{x:.0}\">{shown}</tspan>"), width);
        }
        let name = escaped(&name);
        let mut markup =
            format!("<tspan class=\"name\">{name}</tspan>: <tspan class=\"code\">{shown}</tspan>");
        markup.extend(
            badges.iter().map(|badge| format!(" <tspan class=\"badge {badge}\">{badge}</tspan>")),
        );
        (markup, width + badges.iter().map(|badge| badge.len() + 1).sum::<usize>())
    };
    statements.into_iter().enumerate().map(line).collect()
}

/// The height of a set's part of a box.
fn band(lines: &[BoxLine]) -> f64 {
    lines.len() as f64 * LINE + 3.0
}

fn set_lines(page: &Page<'_>, label: Label, point: Point) -> Vec<BoxLine> {
    let mut lines: Vec<BoxLine> = Vec::new();
    for member in page.members("tspan", (label, point)) {
        let width = printable(&member.name).width();
        match lines.last_mut().filter(|line| line.1 + 1 + width <= WRAP) {
            Some(line) => {
                line.0.extend([" ", &member.markup]);
                line.1 += 1 + width;
            }
            None => lines.push((member.markup, width)),
        }
    }
    // ∅ needs a line too.
    if lines.is_empty() { vec![(String::new(), 1)] } else { lines }
}
