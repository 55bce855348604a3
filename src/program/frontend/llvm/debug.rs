//! The numbered metadata, which holds the debug information. A node is read when it is asked for.

use memchr::memchr2_iter;

use super::lexer::{Class, Cursor, unescaped};
use crate::base::diagnostic::Source;

/// The number in `!12`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct MetadataId(u32);

impl MetadataId {
    pub fn parse(token: &str) -> Option<Self> {
        token.strip_prefix('!')?.parse().ok().map(Self)
    }
}

pub(crate) struct DebugInfo<'s> {
    source: &'s Source,
    /// Where the text after each `!12` starts, sorted by id.
    offsets: Vec<(MetadataId, u32)>,
}

impl<'s> DebugInfo<'s> {
    pub fn of(source: &'s Source) -> Self {
        let definition = |line_start: usize| {
            let line = source.text[line_start..].trim_start_matches([' ', '\t']);
            let after = line.strip_prefix('!')?.trim_start_matches(|c: char| c.is_ascii_digit());
            let id = MetadataId::parse(&line[..line.len() - after.len()])?;
            Some((id, (source.text.len() - after.len()) as u32))
        };
        let line_starts = memchr2_iter(b'\n', b'\r', source.text.as_bytes()).map(|end| end + 1);
        let mut offsets: Vec<_> =
            [0].into_iter().chain(line_starts).filter_map(definition).collect();
        offsets.sort_unstable();
        Self { source, offsets }
    }

    pub fn node(&self, id: MetadataId) -> Option<MetadataNode<'s>> {
        // LLVM numbers its nodes without gaps.
        let direct = self.offsets.get(id.0 as usize).filter(|entry| entry.0 == id);
        let searched = || self.offsets.get(self.offsets.binary_search_by_key(&id, |e| e.0).ok()?);
        let mut cursor = Cursor::starting_at(self.source, direct.or_else(searched)?.1 as usize);
        cursor.eat("=");
        cursor.eat("distinct");
        let (kind, mut fields) = (cursor.text(), Vec::new());
        cursor.advance();
        cursor.expect("(").ok()?;
        while !cursor.is(")") {
            let key = cursor.at(Class::Label).then(|| cursor.text().trim_end_matches(':'));
            cursor.skip().ok()?;
            fields.extend(key.map(|key| (key, cursor.text())));
        }
        Some(MetadataNode { kind, fields })
    }

    /// The first node of a kind such as `!DICompileUnit`.
    pub fn first(&self, kind: &str) -> Option<MetadataNode<'s>> {
        self.offsets.iter().filter_map(|&(id, _)| self.node(id)).find(|node| node.kind == kind)
    }
}

/// `!DILocation(line: 3, scope: !7)`. Of each field's value, only the first token is kept.
pub(crate) struct MetadataNode<'s> {
    pub kind: &'s str,
    fields: Vec<(&'s str, &'s str)>,
}

impl<'s> MetadataNode<'s> {
    pub fn word(&self, key: &str) -> Option<&'s str> {
        self.fields.iter().find(|field| field.0 == key).map(|field| field.1)
    }

    /// An absent number is 0.
    pub fn number(&self, key: &str) -> u32 {
        self.word(key).and_then(|word| word.parse().ok()).unwrap_or(0)
    }

    pub fn link(&self, key: &str) -> Option<MetadataId> {
        MetadataId::parse(self.word(key)?)
    }

    pub fn string(&self, key: &str) -> Option<String> {
        let inside = self.word(key)?.strip_prefix('"')?.strip_suffix('"')?;
        Some(String::from_utf8_lossy(&unescaped(inside)).into_owned())
    }
}
