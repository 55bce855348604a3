//! Places the boxes and arrows of a graph, with dagre.

use dagre::{
    EdgeLabel, LayoutOptions, NodeLabel,
    graph::{Graph, GraphOptions},
};

use crate::base::{
    names::{Id, Label},
    stack,
};

/// A width and a height, or a position.
pub(super) type Pixels = (f64, f64);

/// Room for the word beside an arrow.
const CAPTION: Pixels = (38.0, 12.0);
const MARGIN: f64 = 12.0;

pub(super) struct Arrow {
    pub points: Vec<Pixels>,
    pub caption: Option<Pixels>,
}

pub(super) struct Placement {
    /// The upper left corner of all that is drawn.
    pub origin: Pixels,
    pub size: Pixels,
    /// Each box's upper left corner.
    pub corners: Vec<Pixels>,
    pub arrows: Vec<Arrow>,
}

/// `boxes` has each label's size, and `edges` says which edges have a caption.
pub(super) fn place(boxes: &[Pixels], edges: &[(Label, Label, bool)]) -> Option<Placement> {
    // Padded, so that dagre's order of names is the order of labels.
    let key = |index: usize| format!("{index:06}");
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (index, &(width, height)) in boxes.iter().enumerate() {
        graph.set_node(key(index), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    for &(from, to, has_caption) in edges {
        let (width, height) = if has_caption { CAPTION } else { (0.0, 0.0) };
        // A heavy edge is kept short, so a branch starts right below its test.
        let weight = if edges.iter().filter(|edge| edge.1 == to).count() == 1 { 8 } else { 1 };
        let label = EdgeLabel { width, height, weight, label_offset: 2.0, ..EdgeLabel::default() };
        graph.set_edge(key(from.index()), key(to.index()), Some(label), None);
    }
    let options =
        LayoutOptions { nodesep: 28.0, edgesep: 16.0, ranksep: 26.0, ..LayoutOptions::default() };
    stack::with_room(|| dagre::layout(&mut graph, Some(options)));

    let corner = |(index, (width, height)): (usize, &Pixels)| {
        let node = graph.node(&key(index))?;
        Some((node.x? - width / 2.0, node.y? - height / 2.0))
    };
    let arrow = |&(from, to, _): &(Label, Label, bool)| {
        let edge = graph.edge(&key(from.index()), &key(to.index()), None)?;
        Some(Arrow {
            points: edge.points.iter().map(|point| (point.x, point.y)).collect(),
            caption: edge.x.zip(edge.y),
        })
    };
    let corners: Vec<Pixels> = boxes.iter().enumerate().map(corner).collect::<Option<_>>()?;
    let arrows: Vec<Arrow> = edges.iter().map(arrow).collect::<Option<_>>()?;
    let far_corners =
        corners.iter().zip(boxes).map(|((x, y), (width, height))| (x + width, y + height));
    let captions =
        arrows.iter().filter_map(|arrow| arrow.caption).map(|(x, y)| (x + CAPTION.0 / 2.0, y));
    let extremes = far_corners
        .chain(captions)
        .chain(arrows.iter().flat_map(|arrow| arrow.points.iter().copied()));
    let widen = |(low, high): (Pixels, Pixels), (x, y): Pixels| {
        (
            (low.0.min(x - MARGIN), low.1.min(y - MARGIN)),
            (high.0.max(x + MARGIN), high.1.max(y + MARGIN)),
        )
    };
    let (origin, end) = extremes.chain(corners.iter().copied()).fold(Default::default(), widen);
    Some(Placement { origin, size: (end.0 - origin.0, end.1 - origin.1), corners, arrows })
}
