//! Reads a scene from RON. Every name and value is checked as it is read, so that an error has its line.

use std::fmt;

use plyscope_core::params::{Field, Param, ParamError, Params, Spec, Value, find};
use plyscope_draw::heat::HeatLayer;
use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::{HandMove, MAX_SIDES, Scene, VERSION, training::TRAINING};
use crate::{
    registry::{PlannerKind, WorldKind},
    samples::Settings,
};

const FIELDS: &[&str] = &[
    "version",
    "title",
    "about",
    "env",
    "planners",
    "opponent",
    "seed",
    "episode",
    "by_hand",
    "agent",
    "heatmap",
    "training",
    "what_if",
    "breakpoints",
];

/// Whether, after any comments, the text opens a bracket and names a field, as only a scene does.
pub fn starts_as_scene(text: &str) -> bool {
    fn skip_comments(mut text: &str) -> &str {
        loop {
            text = text.trim_start();
            let ends = [("//", "\n"), ("/*", "*/"), ("#![", "]")];
            let Some((_, end)) = ends.iter().find(|(start, _)| text.starts_with(start)) else { return text };
            text = text.split_once(end).map_or("", |(_, rest)| rest);
        }
    }
    let start = skip_comments(text);
    let fields = skip_comments(start.strip_prefix("Scene").unwrap_or(start)).strip_prefix('(').map(skip_comments);
    let has_field =
        fields.and_then(|fields| fields.split_once(':')).is_some_and(|(key, _)| FIELDS.contains(&key.trim()));
    has_field || may_be_scene(text) && scene(text).is_ok()
}

/// Whether the text could be a scene. A level collection can start the same way, so this is only a hint.
pub fn may_be_scene(text: &str) -> bool {
    ["(", "Scene", "//", "/*", "#!["].iter().any(|opening| text.trim_start().starts_with(opening))
}

/// The scene, or `line:column: cause`.
pub(crate) fn scene(text: &str) -> Result<Scene, String> {
    ron::Options::default().from_str_seed(text, SceneReader).map_err(|error| {
        let cause = match error.code {
            _ if text.trim().is_empty() => "the file is empty".to_owned(),
            ron::Error::ExpectedStructLike => "a name must be followed by brackets, as in `sts(passes: 64)`".to_owned(),
            ron::Error::ExpectedIdentifier => "expected a name without quotes, as in `sts(passes: 64)`".to_owned(),
            ron::Error::ExpectedString => "expected text in straight quotes, as in `\"net\"`".to_owned(),
            ron::Error::ExpectedDifferentStructName { found, .. } => {
                format!("expected `(`, and not `{found}`. Words above a scene need `//` before them")
            }
            code => code.to_string(),
        };
        // A span starts where the last token ended, which may be lines before the mistake.
        format!("{}:{}: {cause}", error.span.end.line, error.span.end.col)
    })
}

/// Implements a seed and its visitor at once.
macro_rules! reader {
    ($reader:ty => $value:ty, $expected:literal, |$this:ident, $input:ident| $start:expr; $($visit:item)+) => {
        impl<'de> DeserializeSeed<'de> for $reader {
            type Value = $value;

            fn deserialize<D: Deserializer<'de>>(self, $input: D) -> Result<$value, D::Error> {
                let $this = self;
                $start
            }
        }

        impl<'de> Visitor<'de> for $reader {
            type Value = $value;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str($expected)
            }

            $($visit)+
        }
    };
}

/// A bare name, which a function looks up.
struct Name<'a, T>(&'a dyn Fn(&str) -> Result<T, ParamError>);

impl<'de, T> DeserializeSeed<'de> for Name<'_, T> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<T, D::Error> {
        input.deserialize_identifier(self)
    }
}

impl<T> Visitor<'_> for Name<'_, T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<T, E> {
        (self.0)(name).map_err(E::custom)
    }
}

/// The next key of a struct, which must be one of `known` and new.
fn next_field<'de, A: MapAccess<'de>>(
    map: &mut A,
    known: &[&'static str],
    what: &str,
    seen: &mut Vec<&'static str>,
) -> Result<Option<&'static str>, A::Error> {
    let field = map.next_key_seed(Name(&|name| match find(known, |field| field, name, what)? {
        field if seen.contains(field) => Err(ParamError(format!("`{field}` is given twice"))),
        field => Ok(*field),
    }))?;
    seen.extend(field);
    Ok(field)
}

fn require<E: de::Error>(needed: &[&str], seen: &[&str], what: &str) -> Result<(), E> {
    let missing = needed.iter().find(|field| !seen.contains(field));
    missing.map_or(Ok(()), |field| Err(E::custom(format!("{what} needs `{field}`"))))
}

struct SceneReader;

reader! {
    SceneReader => Scene, "a scene", |this, input| input.deserialize_struct("Scene", FIELDS, this);

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Scene, A::Error> {
        let mut scene = Scene::new(Spec::default(), Vec::new());
        let mut seen = Vec::new();
        while let Some(field) = next_field(&mut map, FIELDS, "field of a scene", &mut seen)? {
            match field {
                "version" => check_version(map.next_value()?)?,
                "title" => scene.title = map.next_value()?,
                "about" => scene.about = map.next_value()?,
                "env" => scene.env = map.next_value_seed(SpecReader::World)?,
                "planners" => scene.planners = map.next_value_seed(PlannersReader)?,
                "opponent" => scene.opponent = Some(map.next_value_seed(SpecReader::Planner)?),
                "agent" => scene.agent = Some(map.next_value()?),
                "seed" => scene.seed = map.next_value()?,
                "episode" => scene.episode = map.next_value()?,
                "heatmap" => {
                    let layer = map.next_value_seed(ValueReader(&Param::new("heatmap", HeatLayer::None, None, "")))?;
                    scene.heatmap = HeatLayer::from_value(&layer).unwrap_or_default();
                }
                "training" => scene.training = Some(map.next_value_seed(TrainingReader)?),
                "what_if" => scene.what_if = map.next_value()?,
                "breakpoints" => scene.breakpoints = map.next_value()?,
                _ => scene.by_hand = map.next_value_seed(HandMovesReader)?,
            }
        }
        require(&["env", "planners"], &seen, "a scene")?;
        scene.what_if.iter().try_for_each(|what_if| what_if.check(scene.planners.len())).map_err(de::Error::custom)?;
        match scene.by_hand.iter().find(|hand| hand.side >= scene.planners.len()) {
            Some(hand) => Err(de::Error::custom(format!("`by_hand` names side {}, which has no planner", hand.side))),
            None => Ok(scene),
        }
    }
}

fn check_version<E: de::Error>(version: u32) -> Result<(), E> {
    if version > VERSION {
        return Err(E::custom(format!(
            "the scene has format {version}, and this plyscope reads up to {VERSION}: update it"
        )));
    }
    Ok(())
}

struct PlannersReader;

reader! {
    PlannersReader => Vec<Spec>, "a list of planners", |this, input| input.deserialize_seq(this);

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<Spec>, A::Error> {
        let specs = std::iter::from_fn(|| list.next_element_seed(SpecReader::Planner).transpose());
        let specs: Vec<_> = specs.collect::<Result<_, _>>()?;
        if !(1..=MAX_SIDES).contains(&specs.len()) {
            return Err(de::Error::custom(format!("a scene has one planner or two, not {}", specs.len())));
        }
        Ok(specs)
    }
}

struct HandMovesReader;

reader! {
    HandMovesReader => Vec<HandMove>, "a list of moves", |this, input| input.deserialize_seq(this);

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<HandMove>, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(HandMoveReader).transpose()).collect()
    }
}

struct HandMoveReader;

reader! {
    HandMoveReader => HandMove, "a move", |this, input| input.deserialize_struct("HandMove", &[], this);

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<HandMove, A::Error> {
        let mut hand = HandMove { side: 0, number: 0, action: String::new() };
        let mut seen = Vec::new();
        while let Some(field) = next_field(&mut map, &["side", "move", "action"], "field of a move", &mut seen)? {
            match field {
                "side" => hand.side = map.next_value()?,
                "move" => hand.number = map.next_value::<std::num::NonZeroU32>()?.get(),
                _ => hand.action = map.next_value()?,
            }
        }
        require(&["move", "action"], &seen, "a move by hand").map(|()| hand)
    }
}

/// Reads `name(key: value, …)`, which to RON is an enum's variant.
enum SpecReader {
    World,
    Planner,
}

reader! {
    SpecReader => Spec, "a name with its parameters", |this, input| input.deserialize_enum("Spec", &[], this);

    fn visit_enum<A: EnumAccess<'de>>(self, input: A) -> Result<Spec, A::Error> {
        let (form, fields) = input.variant_seed(Name(&|name| match self {
            Self::World => WorldKind::named(name)
                .map_err(|error| ParamError(error.0.replace("go-exploit", "go_exploit")))?
                .form(&Spec::default()),
            Self::Planner => PlannerKind::named(name)
                .map_err(|error| ParamError(error.0.replace("-shooting", "_shooting")))?
                .form(&Spec::default(), None),
        }))?;
        fields.struct_variant(&[], ValuesReader(Spec::new(&form.spec.name), &form.params))
    }
}

struct TrainingReader;

impl<'de> DeserializeSeed<'de> for TrainingReader {
    type Value = Spec;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Spec, D::Error> {
        let spec = input.deserialize_struct(TRAINING, &[], ValuesReader(Spec::new(TRAINING), &Settings::declared()))?;
        Settings::from_spec(&spec).and_then(|settings| settings.layers()).map_err(de::Error::custom)?;
        Ok(spec)
    }
}

struct ValuesReader<'a>(Spec, &'a [Param]);

impl<'de> Visitor<'de> for ValuesReader<'_> {
    type Value = Spec;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("parameters")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Spec, A::Error> {
        let Self(mut spec, params) = self;
        let names = params.iter().map(|param| param.name).collect::<Vec<_>>();
        let mut seen = Vec::new();
        while let Some(name) = next_field(&mut map, &names, &format!("parameter of `{}`", spec.name), &mut seen)? {
            let param = spec.param(params, name).map_err(de::Error::custom)?;
            spec.set(name, map.next_value_seed(ValueReader(param))?);
        }
        Ok(spec)
    }
}

struct ValueReader<'a>(&'a Param);

reader! {
    ValueReader<'_> => Value, "a number, true, false, or text in quotes", |this, input| input.deserialize_any(this);

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.0.check(&text.into()).map_err(E::custom)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Value, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Value, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Value, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Value, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Err(E::custom(format!("`{}` must be {}, and words go in quotes", self.0.name, self.0.kind)))
    }
}
