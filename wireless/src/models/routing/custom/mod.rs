//! A protocol from outside the crate, whose types are not known here.

mod node;
mod packet;
mod simple;
mod typed;

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::de::{self, MapAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

pub use self::node::{Node, Parcel};
pub use self::packet::{CustomPacket, Shown};
pub use self::simple::Protocol;
use self::simple::Simple;
use self::typed::Typed;
use super::interface::{Agent, Design, Maker, Needs};
use crate::values::description::{Checker, Described, Facts, Field, Kind, Shape};

/// An [`Agent`] of any type.
pub(crate) trait AnyAgent: Agent<Message = CustomPacket> {
    fn boxed(&self) -> Box<dyn AnyAgent>;
}

impl<A: Agent<Message = CustomPacket> + Clone> AnyAgent for A {
    fn boxed(&self) -> Box<dyn AnyAgent> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn AnyAgent> {
    fn clone(&self) -> Self {
        (**self).boxed()
    }
}

type Settings = Map<String, Value>;
type Built = (Needs, Maker<Box<dyn AnyAgent>>);

/// What only the program that adds a protocol knows of it.
struct Code {
    fields: Vec<Field>,
    /// The settings that hold where a scenario gives no others.
    usual: Settings,
    /// Checks the settings. If they pass, it gives the protocol.
    #[expect(clippy::type_complexity, reason = "it is said once")]
    build: Box<dyn Fn(&Settings, &mut Checker) -> Option<Built> + Send + Sync>,
}

/// A protocol of one's own. A file holds its name and settings, as in `Custom("flooding")` or `Custom(name: "gossip", chance: 0.6)`.
#[derive(Clone)]
pub struct Custom {
    name: String,
    settings: Settings,
    code: Option<Arc<Code>>,
}

impl Custom {
    /// A [`Protocol`], which has no settings. Each node starts with its own clone of it.
    pub fn new(name: impl Into<String>, protocol: impl Protocol) -> Self {
        Self::with_settings(name, Settings::new(), move |_| protocol.clone())
    }

    /// The same with settings that are known only as the program runs: flags, numbers or text, each with its default.
    #[doc(hidden)]
    pub fn with_settings<P: Protocol>(
        name: impl Into<String>,
        usual: Settings,
        make: impl Fn(&Settings) -> P + Send + Sync + 'static,
    ) -> Self {
        let field = |(key, value): (&String, &Value)| Field {
            kind: kind_of(value).0,
            default: Some(value.clone()),
            ..Field::new::<()>(lasting(key), "", Facts::NONE, None)
        };
        let (fields, defaults) = (usual.iter().map(field).collect(), usual.clone());
        let build = move |settings: &Settings, checker: &mut Checker| {
            for (key, value, default) in settings.iter().filter_map(|(key, it)| Some((key, it, defaults.get(key)?))) {
                let (wanted, is_any_number) = (kind_of(default).1, default.is_f64());
                if kind_of(value).1 != wanted && !(is_any_number && value.is_number()) {
                    checker.error(key, format!("expected {wanted}, found {value}"));
                }
            }
            let protocol = make(settings);
            let maker: Maker<Box<dyn AnyAgent>> =
                Arc::new(move |_, stream| Box::new(Simple::new(protocol.clone(), stream)));
            Some((Needs { starts: true, ..Needs::default() }, maker))
        };
        let code = Code { fields, usual: usual.clone(), build: Box::new(build) };
        Self { name: name.into(), settings: usual, code: Some(Arc::new(code)) }
    }

    /// A [`Design`], with the settings that it has where a scenario gives no others. None of them may be called `name`.
    pub fn of<D: Design>(settings: D) -> Self {
        let build = |settings: &Settings, checker: &mut Checker| {
            let read = |settings: Settings| serde_json::from_value::<D>(settings.into());
            let design = read(settings.clone()).map_err(|error| {
                let faulty = settings
                    .iter()
                    .find(|(key, value)| read(Settings::from_iter([((*key).clone(), (*value).clone())])).is_err());
                checker.error(faulty.map_or("", |(key, _)| key), error.to_string());
            });
            let design =
                design.ok().filter(|design| checker.inside("", |checker| design.check(&Facts::NONE, checker)))?;
            let maker = design.maker();
            let maker: Maker<Box<dyn AnyAgent>> =
                Arc::new(move |node, stream| Box::new(Typed::new(maker(node, stream))));
            Some((Needs { locates: true, finds_gateways: false, ..design.needs() }, maker))
        };
        let settings =
            if let Ok(Value::Object(settings)) = serde_json::to_value(settings) { settings } else { Settings::new() };
        Self {
            name: D::NAME.to_owned(),
            settings: settings.clone(),
            code: Some(Arc::new(Code { fields: D::kind().fields().to_vec(), usual: settings, build: Box::new(build) })),
        }
    }

    /// What files and reports call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Takes the code of the protocol of that name, and its settings where it has none itself.
    pub(super) fn bind<'a>(&mut self, protocols: impl IntoIterator<Item = &'a Self>) {
        if let Some(protocol) = protocols.into_iter().find(|protocol| protocol.name.eq_ignore_ascii_case(&self.name))
            && let Some(code) = &protocol.code
        {
            let settings = code.usual.clone().into_iter().chain(std::mem::take(&mut self.settings)).collect();
            *self = Self { settings, ..protocol.clone() };
        }
    }

    /// Those of its settings.
    #[doc(hidden)]
    pub fn fields(&self) -> &[Field] {
        self.code.as_ref().map_or(&[], |code| &code.fields)
    }

    fn built(&self) -> Option<Built> {
        (self.code.as_ref()?.build)(&self.settings, &mut Checker::default())
    }

    pub(super) fn needs(&self) -> Needs {
        self.built().map(|(needs, _)| needs).unwrap_or_default()
    }

    pub(super) fn maker(&self) -> Maker<Box<dyn AnyAgent>> {
        self.built().expect("the scenario is checked").1
    }
}

impl Described for Custom {
    fn kind() -> Kind {
        let help =
            "The name under which a program has added it. Its own settings follow. With none, the name alone will do.";
        Kind::Record(Shape { name: "Custom", fields: vec![Field::new::<String>("name", help, Facts::NONE, None)] })
    }

    fn check(&self, _: &Facts, checker: &mut Checker) {
        let (name, keys): (_, Vec<&str>) = (&self.name, self.fields().iter().map(|field| field.key).collect());
        match (&self.code, self.settings.keys().find(|key| !keys.contains(&key.as_str()))) {
            (None, _) => {
                checker.error("", format!("this program has no protocol called {name:?}; use the one that adds it"))
            }
            (_, Some(key)) if keys.is_empty() => checker.error(key, format!("{name} has no settings")),
            (_, Some(key)) => checker.error(key, format!("unknown key; {name} has `{}`", keys.join("`, `"))),
            (Some(code), None) => _ = (code.build)(&self.settings, checker),
        }
    }
}

impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.settings) == (&other.name, &other.settings)
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// A value whose maps are written as structs, which is how a file has them.
struct Keyed<'a>(&'a Value);

impl Serialize for Keyed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Object(fields) => {
                write_fields(fields.iter().map(|(key, value)| (&**key, value)).collect(), serializer)
            }
            Value::Array(items) => serializer.collect_seq(items.iter().map(Keyed)),
            Value::Null => serializer.serialize_none(),
            other => other.serialize(serializer),
        }
    }
}

/// Keys must live for ever, so each is kept once.
fn lasting(key: &str) -> &'static str {
    static KEYS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut keys = KEYS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = keys.get(key).copied().unwrap_or_else(|| key.to_owned().leak());
    keys.insert(key);
    key
}

/// That of a plain value, and what a message calls it.
fn kind_of(value: &Value) -> (Kind, &'static str) {
    match value {
        Value::Bool(_) => (Kind::Flag, "true or false"),
        Value::Number(number) if number.is_f64() => (Kind::Number, "a number"),
        Value::Number(_) => (Kind::Whole(u64::MAX), "a whole number"),
        Value::String(_) => (Kind::Text, "text"),
        _ => (Kind::Nothing, "a plain value"),
    }
}

fn write_fields<S: Serializer>(fields: Vec<(&str, &Value)>, serializer: S) -> Result<S::Ok, S::Error> {
    let mut out = serializer.serialize_struct("Custom", fields.len())?;
    fields.into_iter().try_for_each(|(key, value)| out.serialize_field(lasting(key), &Keyed(value)))?;
    out.end()
}

impl Serialize for Custom {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.settings.is_empty() {
            return self.name.serialize(serializer);
        }
        let (name, settings) = (self.name.clone().into(), self.settings.iter().map(|(key, value)| (&**key, value)));
        write_fields([("name", &name)].into_iter().chain(settings).collect(), serializer)
    }
}

impl<'de> Deserialize<'de> for Custom {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Custom;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a protocol's name in quotes, or `name: \"…\"` and its settings")
            }
            fn visit_str<E: de::Error>(self, name: &str) -> Result<Custom, E> {
                Ok(Custom { name: name.to_owned(), settings: Settings::new(), code: None })
            }
            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Custom, A::Error> {
                let mut settings = Settings::deserialize(de::value::MapAccessDeserializer::new(map))?;
                let Some(Value::String(name)) = settings.remove("name") else {
                    return Err(de::Error::missing_field("name"));
                };
                Ok(Custom { name, settings, code: None })
            }
            fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Custom, D::Error> {
                inner.deserialize_any(self)
            }
        }
        // The name tells a reader that what is within has no type to go by.
        deserializer.deserialize_newtype_struct("Untyped", Either)
    }
}
