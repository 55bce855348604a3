//! The flow graph as SVG: a box for each label, with its entry set above and its exit set below.

use unicode_width::UnicodeWidthStr;

use super::{
    Page, escaped,
    layout::{self, Pair},
};
use crate::{
    diagnostic::{counted, printable},
    facts::Point,
    names::{Id, Label},
    render::live::shortened,
};

/// Past any of these, the drawing is left out.
const MAX_LABELS: usize = 400;
const MAX_ROWS: usize = 30_000;
/// An edge costs the layout a hidden node at each level that it passes.
const MAX_EDGE_SPAN: usize = 8000;

/// In pixels, for the monospace font that page.css sets.
const CHARACTER: f64 = 7.9;
const LINE: f64 = 17.0;
const PADDING: f64 = 8.0;
/// Sets wrap after this many characters.
const WRAP: usize = 36;
/// The width of `entry `, in characters.
const TITLE: usize = 6;

/// The SVG, or why there is none.
pub(super) fn draw(page: &Page<'_>) -> Result<String, String> {
    let (facts, outcomes) = (page.worked.facts(), page.worked.edge_outcomes());
    let refusal =
        |why: String| format!("The drawing is left out: {why}. --format dot has no such limit.");
    if facts.labels.len() > MAX_LABELS || page.rows > MAX_ROWS {
        let limit =
            format!("{} and {}", counted(MAX_LABELS, "label"), counted(MAX_ROWS, "live variable"));
        let hint = if page.worked.input.program().is_none() {
            ", and --function picks one function"
        } else {
            ""
        };
        return Err(refusal(format!("it is made for up to {limit}{hint}")));
    }
    if edge_span(page) > MAX_EDGE_SPAN {
        return Err(refusal(format!(
            "its edges pass more than {} in all",
            counted(MAX_EDGE_SPAN, "label")
        )));
    }
    let nodes: Vec<Node> = facts.labels.ids().map(|label| Node::of(page, label)).collect();
    let edges: Vec<_> =
        facts.flow.iter().map(|edge| (edge.0, edge.1, outcomes.contains_key(edge))).collect();
    let placement = layout::place(&nodes.iter().map(Node::size).collect::<Vec<_>>(), &edges)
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
    let facts = page.worked.facts();
    let mut position = vec![0; facts.labels.len()];
    let order = facts.postorder();
    order.iter().enumerate().for_each(|(at, label)| position[label.index()] = at);
    facts.flow.iter().map(|(from, to)| position[from.index()].abs_diff(position[to.index()])).sum()
}

/// A path through the first and last points, rounded at the others.
fn curve(points: &[Pair]) -> String {
    let [(x, y), inner @ .., (last_x, last_y)] = points else { return String::new() };
    let mut path = format!("M{x:.1} {y:.1}");
    for (&(x, y), &(next_x, next_y)) in inner.iter().zip(&points[2..]) {
        path += &format!("Q{x:.1} {y:.1} {:.1} {:.1}", x.midpoint(next_x), y.midpoint(next_y));
    }
    path + &format!("L{last_x:.1} {last_y:.1}")
}

/// A line's markup and its width in characters.
type Line = (String, usize);

struct Node {
    label: Label,
    entry: Vec<Line>,
    heading: Line,
    exit: Vec<Line>,
}

impl Node {
    fn of(page: &Page<'_>, label: Label) -> Self {
        let facts = page.worked.facts();
        let name = shortened(&facts.labels[label]);
        let text = shortened(facts.block(label).map_or("", |block| &block.text));
        let badges = page.worked.badges(label, &page.dead);
        let mut markup = format!(
            "<tspan class=\"name\">{}</tspan>: <tspan class=\"code\">{}</tspan>",
            escaped(&name),
            escaped(&text)
        );
        markup.extend(
            badges.iter().map(|badge| format!(" <tspan class=\"badge {badge}\">{badge}</tspan>")),
        );
        let width = printable(&name).width()
            + 2
            + printable(&text).width()
            + badges.iter().map(|b| b.len() + 1).sum::<usize>();
        let [entry, exit] = Point::BOTH.map(|point| set_lines(page, label, point));
        Self { label, entry, heading: (markup, width), exit }
    }

    fn size(&self) -> Pair {
        let widest_set = self.entry.iter().chain(&self.exit).map(|line| TITLE + line.1).max();
        let characters = widest_set.unwrap_or(0).max(self.heading.1);
        (
            characters as f64 * CHARACTER + 2.0 * PADDING,
            band(&self.entry) + LINE + PADDING + band(&self.exit),
        )
    }

    fn svg(&self, page: &Page<'_>, (x, y): Pair) -> String {
        let (width, height) = self.size();
        let set = |point: Point, lines: &[Line], top: f64| {
            let (name, indent) = (point.name(), PADDING + TITLE as f64 * CHARACTER);
            let mut svg = format!(
                "<g data-point=\"{name}\"><rect y=\"{top}\" width=\"{width:.0}\" height=\"{}\"/>\
                 <text class=\"point\" x=\"{PADDING}\" y=\"{}\">{name}</text>",
                band(lines),
                top + LINE - 3.0
            );
            for (row, (markup, _)) in (1..).zip(lines) {
                svg += &format!(
                    "<text x=\"{indent:.0}\" y=\"{}\">{markup}</text>",
                    top + f64::from(row) * LINE - 3.0
                );
            }
            svg + "</g>"
        };
        format!(
            "<g class=\"{}\" data-label=\"{}\" transform=\"translate({x:.0} {y:.0})\">\
             <rect class=\"body\" width=\"{width:.0}\" height=\"{height}\"/>{}\
             <text x=\"{PADDING}\" y=\"{}\">{}</text>{}\
             <rect class=\"border\" width=\"{width:.0}\" height=\"{height}\" rx=\"3\"/></g>\n",
            page.block_class(self.label),
            self.label.index(),
            set(Point::Entry, &self.entry, 0.0),
            band(&self.entry) + LINE,
            self.heading.0,
            set(Point::Exit, &self.exit, height - band(&self.exit)),
        )
    }
}

/// The height of a set's part of a box.
fn band(lines: &[Line]) -> f64 {
    lines.len() as f64 * LINE + 3.0
}

fn set_lines(page: &Page<'_>, label: Label, point: Point) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for variable in page.worked.liveness.set(label, point).iter() {
        let markup = page.member("tspan", (label, point, variable));
        let width = printable(&shortened(&page.worked.facts().variables[variable])).width();
        match lines.last_mut().filter(|line| line.1 + 1 + width <= WRAP) {
            Some(line) => {
                line.0.extend([" ", &markup]);
                line.1 += 1 + width;
            }
            None => lines.push((markup, width)),
        }
    }
    if lines.is_empty() { vec![("∅".to_owned(), 1)] } else { lines }
}
