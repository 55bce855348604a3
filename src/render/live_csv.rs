//! Streams the rows of a solution as CSV. This is most of a run's time, so each name is escaped
//! once, and rows are put together by copies of a fixed size.

use std::{
    io::{self, Write},
    ops::Range,
};

use crate::{
    facts::{Facts, Point},
    io::CsvEncoder,
    live::{Liveness, VariableSet},
    names::Id,
};

/// A piece up to this long is copied as one block; the next piece overwrites the excess.
const BLOCK: usize = 32;
const BUFFER: usize = 128 << 10;

/// Rows `label,variable` for one point, or `label,point,variable` for several.
pub(super) fn write_rows(
    out: &mut dyn Write,
    csv: &CsvEncoder,
    liveness: &Liveness<'_>,
    points: &[Point],
) -> io::Result<()> {
    let facts = liveness.facts;
    let (endings, ranges) = row_endings(facts, csv)?;
    let longest_ending = ranges.iter().map(Range::len).max().unwrap_or(0);
    let (mut buffer, mut filled) = (Vec::new(), 0);
    let (mut set, mut prefix) = (VariableSet::default(), Vec::new());
    for label in facts.labels.ids() {
        for &point in points {
            liveness.load(label, point, &mut set);
            if set.is_empty() {
                continue;
            }
            prefix.clear();
            csv.write_cell(&mut prefix, &facts.labels[label])?;
            prefix.push(b',');
            if points.len() > 1 {
                prefix.extend(point.name().bytes().chain([b',']));
            }
            let prefix_length = prefix.len();
            prefix.extend([0; BLOCK]);
            buffer.resize(buffer.len().max(BUFFER + prefix.len() + longest_ending), 0);

            for variable in set.iter() {
                filled = append(&mut buffer, filled, &prefix, 0..prefix_length);
                filled = append(&mut buffer, filled, &endings, ranges[variable.index()].clone());
                if filled >= BUFFER {
                    out.write_all(&buffer[..std::mem::take(&mut filled)])?;
                }
            }
        }
    }
    out.write_all(&buffer[..filled])
}

/// The cell and line end of each variable that can be live, and where each stands.
fn row_endings(facts: &Facts, csv: &CsvEncoder) -> io::Result<(Vec<u8>, Vec<Range<usize>>)> {
    let (mut endings, mut ranges) = (Vec::new(), vec![0..0; facts.variables.len()]);
    for variable in facts.gens.iter().map(|row| row.1).chain(facts.live_out.iter().copied()) {
        if ranges[variable.index()].is_empty() {
            let start = endings.len();
            csv.write_row(&mut endings, &[&facts.variables[variable]])?;
            ranges[variable.index()] = start..endings.len();
        }
    }
    endings.extend([0; BLOCK]);
    Ok((endings, ranges))
}

/// Copies `source[range]` to `at`, and returns the new end. Both sides have a block to spare.
#[inline(always)]
fn append(buffer: &mut [u8], at: usize, source: &[u8], range: Range<usize>) -> usize {
    let length = range.end - range.start;
    if length <= BLOCK {
        buffer[at..][..BLOCK].copy_from_slice(&source[range.start..][..BLOCK]);
    } else {
        copy_long(&mut buffer[at..][..length], &source[range]);
    }
    at + length
}

/// Apart, or the compiler merges both copies into one call of `memcpy`.
#[inline(never)]
fn copy_long(target: &mut [u8], source: &[u8]) {
    target.copy_from_slice(source);
}
