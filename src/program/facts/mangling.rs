//! The plain names of functions that rustc or a C++ compiler has mangled.

use std::{
    borrow::Cow,
    fmt::{self, Write},
};

use cpp_demangle::{DemangleOptions, Symbol};
use hashbrown::HashMap;

/// A short mangled name can stand for an enormous one, which then stays mangled.
const MAX_PLAIN_BYTES: usize = 1000;

/// How people write a mangled name: first briefly, then with the hash or the parameters that tell
/// it from its namesakes.
pub(crate) fn demangled(mangled: &str) -> Option<[String; 2]> {
    if !["_Z", "_R", "__Z", "__R"].iter().any(|prefix| mangled.starts_with(prefix)) {
        return None;
    }
    if let Ok(path) = rustc_demangle::try_demangle(mangled) {
        let brief = Capped::text(|out| write!(out, "{path:#}"))?;
        return Some([brief, Capped::text(|out| write!(out, "{path}"))?]);
    }
    let (symbol, full) = (Symbol::new(mangled).ok()?, DemangleOptions::new().no_return_type());
    let spelt = |options| Capped::text(|out| symbol.structured_demangle(out, &options));
    Some([spelt(full.no_params())?, spelt(full)?])
}

/// A text that refuses to outgrow [`MAX_PLAIN_BYTES`].
struct Capped(String);

impl Capped {
    fn text(write: impl FnOnce(&mut Self) -> fmt::Result) -> Option<String> {
        let mut text = Self(String::new());
        write(&mut text).ok().map(|()| text.0)
    }
}

impl Write for Capped {
    fn write_str(&mut self, part: &str) -> fmt::Result {
        self.0.push_str(part);
        if self.0.len() > MAX_PLAIN_BYTES { Err(fmt::Error) } else { Ok(()) }
    }
}

/// For each mangled function of an input, the briefest spelling that no other function shares.
#[derive(Debug, Default)]
pub(crate) struct PlainNames {
    plain: HashMap<String, String>,
    mangled: HashMap<String, String>,
}

impl PlainNames {
    /// The functions must be distinct.
    pub fn of<'a>(functions: impl IntoIterator<Item = &'a str>) -> Self {
        let spelt: Vec<_> = functions.into_iter().map(|name| (name, demangled(name))).collect();
        let mut uses: HashMap<&str, usize> = HashMap::new();
        for (name, demangled) in &spelt {
            let mut all: Vec<&str> = demangled.iter().flatten().map(String::as_str).collect();
            all.dedup();
            all.into_iter().chain([*name]).for_each(|name| *uses.entry(name).or_default() += 1);
        }
        let mut names = Self::default();
        for &(name, ref demangled) in &spelt {
            if let Some(plain) = demangled.iter().flatten().find(|it| uses[it.as_str()] == 1) {
                names.plain.insert(name.to_owned(), plain.clone());
                names.mangled.insert(plain.clone(), name.to_owned());
            }
        }
        names
    }

    /// A label, or a function's name, as a table shows it.
    pub fn label<'a>(&self, label: &'a str) -> Cow<'a, str> {
        renamed(&self.plain, label)
    }

    /// The reverse: a label as the facts have it.
    pub fn original<'a>(&self, label: &'a str) -> Cow<'a, str> {
        renamed(&self.mangled, label)
    }
}

fn renamed<'a>(functions: &HashMap<String, String>, label: &'a str) -> Cow<'a, str> {
    let with_place = || {
        let (function, place) = label.rsplit_once(':')?;
        Some(format!("{}:{place}", functions.get(function)?))
    };
    functions.get(label).cloned().or_else(with_place).map_or(label.into(), Cow::Owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_as_brief_as_it_can_be_without_a_namesake() {
        let cases = [
            ("_ZN8geometry4area17h0123456789abcdefE", "geometry::area"),
            ("_ZN1a2id17h0000000000000001E", "a::id::h0000000000000001"),
            ("_ZN1a2id17h0000000000000002E", "a::id::h0000000000000002"),
            ("_RNvCs1234_7mycrate3foo", "mycrate::foo"),
            ("_Z3maxii", "max(int, int)"),
            ("_Z3maxdd", "max(double, double)"),
            ("_ZN3Box4sizeEv", "Box::size"),
            ("_Z4mainv", "main()"),
            ("main", "main"),
            ("_ZN3BoxC1Ev", "_ZN3BoxC1Ev"),
            ("_ZN3BoxC2Ev", "_ZN3BoxC2Ev"),
        ];
        let names = PlainNames::of(cases.map(|(mangled, _)| mangled));
        for (mangled, plain) in cases {
            assert_eq!(names.label(&format!("{mangled}:7")), format!("{plain}:7"));
            assert_eq!(names.original(&format!("{plain}:7")), format!("{mangled}:7"));
        }
    }
}
