//! Reads answers in JSON, nested as `solve` prints them or by label and side in either order.

use hashbrown::HashMap;
use serde_json::{Map, Value};

use super::{
    builder::{Location, SubmissionBuilder},
    heading::Heading,
};
use crate::{
    base::diagnostic::{Error, Result, Source, Span, quoted},
    program::facts::Point,
    teaching::check::{SetName, definition},
};

pub(super) fn is_meant(source: &Source) -> bool {
    let Some(rest) = source.text.trim_start().strip_prefix(['{', '[']) else { return false };
    rest.trim_start().starts_with(['"', '{']) || source.name.to_lowercase().ends_with(".json")
}

pub(super) fn read(source: &Source, builder: &mut SubmissionBuilder<'_>) -> Result<()> {
    let value: Value = serde_json::from_str(&source.text).map_err(|cause| {
        let line = source.line_span(cause.line()).unwrap_or_default();
        let at = line.start() + cause.column().saturating_sub(1);
        let cause = cause.to_string();
        let cause = cause.split(" at line").next().unwrap_or_default();
        source.error(Span::new(at, at + 1), format!("this is not JSON: {cause}"))
    })?;
    let mut walk = JsonWalk { source, builder, has_sets: false, headings: HashMap::new() };
    walk.value(&value, None, None)?;
    if walk.has_sets {
        return Ok(());
    }
    Err(Error::invalid(format!("{} has no entry or exit sets", source.name))
        .help(r#"write [{"label": "1", "entry": ["x"], "exit": []}, …]"#.to_owned()))
}

struct JsonWalk<'a, 'v> {
    source: &'a Source,
    builder: &'a mut SubmissionBuilder<'v>,
    has_sets: bool,
    /// The same few keys come in every row.
    headings: HashMap<String, Heading>,
}

impl<'a> JsonWalk<'a, '_> {
    /// `label` and `point` are what the keys on the way here have named.
    fn value(&mut self, value: &Value, label: Option<&str>, point: Option<Point>) -> Result<()> {
        match (value, label, point) {
            (_, Some(label), Some(point)) => self.set(label, point, value),
            (Value::Object(fields), ..) => self.object(fields, label, point),
            (Value::Array(items), None, _) => {
                if let Some(point) = point.filter(|_| items.iter().all(Value::is_object)) {
                    self.has_sets = true;
                    self.builder.covers_all(point);
                }
                items.iter().try_for_each(|item| self.value(item, None, point))
            }
            _ => Ok(()),
        }
    }

    fn object(
        &mut self,
        fields: &Map<String, Value>,
        label: Option<&str>,
        point: Option<Point>,
    ) -> Result<()> {
        let own_label = self.own_label(fields);
        if let (Some(label), Some(point)) = (&own_label, point) {
            return self.member(label, point, fields);
        }
        let label = own_label.as_deref().or(label);
        fields.iter().try_for_each(|(key, value)| match (label, point, self.heading(key).point()) {
            (Some(_), _, None) => Ok(()),
            (None, Some(_), _) => self.value(value, Some(key), point),
            (None, None, _) if self.is_row(key, value) => self.value(value, Some(key), None),
            (_, _, named) => self.value(value, label, named),
        })
    }

    fn heading(&mut self, key: &str) -> &Heading {
        let framework = self.builder.resolver.framework;
        self.headings.entry_ref(key).or_insert_with(|| Heading::of(key, framework))
    }

    /// The value of a field such as `label`.
    fn own_label(&mut self, fields: &Map<String, Value>) -> Option<String> {
        let scalars = || fields.iter().filter(|(_, value)| value.is_string() || value.is_number());
        let field = (scalars().find(|(key, _)| matches!(self.heading(key), Heading::Label)))
            .or_else(|| scalars().find(|(key, _)| self.heading(key).names_labels()));
        field.map(|(_, value)| text_of(value))
    }

    /// Whether the key is a label, and its value has that label's sets.
    fn is_row(&mut self, key: &str, value: &Value) -> bool {
        let resolver = self.builder.resolver;
        let mut keys = value.as_object().into_iter().flat_map(Map::keys);
        resolver.is_label(key) && keys.any(|key| self.heading(key).point().is_some())
    }

    fn set(&mut self, name: &str, point: Point, value: &Value) -> Result<()> {
        self.has_sets = true;
        let location = self.location_of(name);
        let Some(label) = self.builder.label(name, location) else { return Ok(()) };
        if !self.builder.gives((label, point)) {
            return Err(location
                .0
                .error(location.1, format!("the label {} has two rows", quoted(name))));
        }
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        items.iter().try_for_each(|item| self.add((label, point), &text_of(item)))
    }

    /// A row of a relation such as `rd_entry`.
    fn member(&mut self, name: &str, point: Point, row: &Map<String, Value>) -> Result<()> {
        let Some(label) = self.builder.label(name, self.location_of(name)) else { return Ok(()) };
        let columns = &self.builder.resolver.framework.elements.columns()[1..];
        let lacking =
            |column| Error::invalid(format!("a row of {} has no `{column}`", self.source.name));
        let cell =
            |column: &&'static str| row.get(*column).cloned().ok_or_else(|| lacking(*column));
        let cells = columns.iter().map(cell).collect::<Result<Vec<Value>>>()?;
        self.add((label, point), &text_of(&Value::Array(cells)))
    }

    fn add(&mut self, set: SetName, name: &str) -> Result<()> {
        let location = self.location_of(name);
        self.builder.add(set, name, location)
    }

    /// The parser keeps no places, so a name that may be reported is searched for.
    fn location_of(&self, name: &str) -> Location<'a> {
        let resolver = self.builder.resolver;
        let is_known = resolver.exact_element(name).is_some() || resolver.is_label(name);
        let head = &self.source.text[..self.source.text.floor_char_boundary(SEARCHED_BYTES)];
        let at = if is_known { None } else { head.find(&format!("\"{name}\"")) };
        (self.source, at.map_or_else(Span::default, |at| Span::new(at, at + name.len() + 2)))
    }
}

/// A search for each of many names must not take quadratic time.
const SEARCHED_BYTES: usize = 1 << 14;

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(parts) => match &parts[..] {
            [only] => text_of(only),
            [variable, label] => definition(&text_of(variable), &text_of(label)),
            _ => value.to_string(),
        },
        _ => value.to_string(),
    }
}
