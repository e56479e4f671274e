//! The tables of a model before they are given a meaning, whether they came from a file, a dict or a line of a batch.

use std::borrow::Cow;
use std::fmt;

use rustc_hash::FxHashSet;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::words::{quoted, shortened};

#[derive(Debug, Clone)]
pub enum Value<'a> {
    /// It stands only in a list. A key whose value is null is left out of its table.
    Null,
    Flag(bool),
    Whole(i64),
    /// It is finite.
    Number(f64),
    Text(Cow<'a, str>),
    List(Vec<Value<'a>>),
    /// In the order written, and with no key twice.
    Table(Vec<(Cow<'a, str>, Value<'a>)>),
}

impl Value<'_> {
    /// The value for a message.
    pub fn shown(&self) -> String {
        let join = |items: &mut dyn Iterator<Item = String>| items.take(30).collect::<Vec<_>>().join(", ");
        shortened(match self {
            Self::Null => "null".into(),
            Self::Flag(flag) => flag.to_string(),
            Self::Whole(whole) => whole.to_string(),
            Self::Number(number) => format!("{number:?}"),
            Self::Text(text) => quoted(text),
            Self::List(items) => format!("[{}]", join(&mut items.iter().map(Self::shown))),
            Self::Table(entries) => {
                let mut pairs = entries.iter().map(|(key, value)| format!("{}: {}", quoted(key), value.shown()));
                format!("{{{}}}", join(&mut pairs))
            }
        })
    }
}

impl<'de> Deserialize<'de> for Value<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value<'de>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Self::Value, E> {
        Ok(Value::Flag(flag))
    }

    fn visit_i64<E>(self, whole: i64) -> Result<Self::Value, E> {
        Ok(Value::Whole(whole))
    }

    fn visit_u64<E>(self, whole: u64) -> Result<Self::Value, E> {
        Ok(i64::try_from(whole).map_or(Value::Number(whole as f64), Value::Whole))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Self::Value, E> {
        Ok(Value::Number(number))
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(Value::Text(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Value::Text(text.to_owned().into()))
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut sequence: S) -> Result<Self::Value, S::Error> {
        let mut items = Vec::with_capacity(8);
        while let Some(item) = sequence.next_element()? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let mut entries = Vec::with_capacity(4);
        while let Some(Key(key)) = map.next_key()? {
            entries.push((key, map.next_value()?));
        }
        if has_a_key_twice(&entries) {
            return Err(de::Error::custom("a key stands twice"));
        }
        entries.retain(|(_, value)| !matches!(value, Value::Null));
        Ok(Value::Table(entries))
    }
}

struct Key<'a>(Cow<'a, str>);

impl<'de> Deserialize<'de> for Key<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.deserialize_str(AnyValue)? {
            Value::Text(text) => Ok(Self(text)),
            _ => Err(de::Error::custom("a key is no text")),
        }
    }
}

fn has_a_key_twice(entries: &[(Cow<str>, Value)]) -> bool {
    if entries.len() <= 16 {
        return (1..entries.len()).any(|last| entries[..last].iter().any(|(key, _)| *key == entries[last].0));
    }
    entries.iter().map(|(key, _)| key).collect::<FxHashSet<_>>().len() < entries.len()
}
