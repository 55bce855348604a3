//! Places the boxes and arrows of a graph, with dagre.

use dagre::{
    EdgeLabel, LayoutOptions, NodeLabel,
    graph::{Graph, GraphOptions},
};

use crate::{
    names::{Id, Label},
    stack,
};

/// A width and a height, or a position.
pub(super) type Pair = (f64, f64);

/// Room for the word beside an arrow.
const CAPTION: Pair = (38.0, 12.0);

pub(super) struct Arrow {
    pub points: Vec<Pair>,
    pub caption: Option<Pair>,
}

pub(super) struct Placement {
    pub size: Pair,
    /// Each box's upper left corner.
    pub corners: Vec<Pair>,
    pub arrows: Vec<Arrow>,
}

/// `boxes` has each label's size, and `edges` says which edges have a caption.
pub(super) fn place(boxes: &[Pair], edges: &[(Label, Label, bool)]) -> Option<Placement> {
    // Padded, so that dagre's order of names is the order of labels.
    let key = |index: usize| format!("{index:06}");
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (index, &(width, height)) in boxes.iter().enumerate() {
        graph.set_node(key(index), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    for &(from, to, has_caption) in edges {
        let (width, height) = if has_caption { CAPTION } else { (0.0, 0.0) };
        let label = EdgeLabel { width, height, label_offset: 2.0, ..EdgeLabel::default() };
        graph.set_edge(key(from.index()), key(to.index()), Some(label), None);
    }
    let options = LayoutOptions {
        nodesep: 28.0,
        edgesep: 16.0,
        ranksep: 26.0,
        marginx: 12.0,
        marginy: 12.0,
        ..LayoutOptions::default()
    };
    stack::with_room(|| dagre::layout(&mut graph, Some(options)));

    let corner = |(index, (width, height)): (usize, &Pair)| {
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
    let corners: Vec<Pair> = boxes.iter().enumerate().map(corner).collect::<Option<_>>()?;
    let arrows: Vec<Arrow> = edges.iter().map(arrow).collect::<Option<_>>()?;
    let far_corners =
        corners.iter().zip(boxes).map(|((x, y), (width, height))| (x + width, y + height));
    let captions =
        arrows.iter().filter_map(|arrow| arrow.caption).map(|(x, y)| (x + CAPTION.0 / 2.0, y));
    let extremes = far_corners
        .chain(captions)
        .chain(arrows.iter().flat_map(|arrow| arrow.points.iter().copied()));
    let size = extremes.fold((0.0, 0.0), |(w, h): Pair, (x, y)| (w.max(x + 12.0), h.max(y + 12.0)));
    Some(Placement { size, corners, arrows })
}
