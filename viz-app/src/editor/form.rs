//! Draws the form that the description gives for a part of the scenario, which it sees as JSON.

use egui::{ComboBox, RichText, TextEdit, Ui};
use serde_json::{Value, json};
use wireless::description::{Field, Kind};
use wireless::scenario::Distribution;

use super::document::Document;
use crate::theme::Palette;

const LABEL_WIDTH: f32 = 128.0;
const MOST_ROWS: usize = 100;

/// The box that has the keyboard. Its text is kept as typed, even while it makes no sense.
pub(super) struct Typing {
    pub(super) id: String,
    pub(super) text: String,
    pub(super) error: Option<&'static str>,
}

pub(super) struct Form<'a> {
    pub(super) document: &'a Document,
    pub(super) typing: &'a mut Option<Typing>,
    /// The id of the widget that has changed the value.
    pub(super) changed: Option<String>,
    /// The box that has just lost the keyboard.
    pub(super) left: Option<Typing>,
}

fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".to_owned(),
        Value::Array(items) => items.iter().map(shown).collect::<Vec<_>>().join(", "),
        other => other.to_string().trim_end_matches(".0").to_owned(),
    }
}

fn number(text: &str) -> Option<Value> {
    let real = || text.parse::<f64>().ok().filter(|number| number.is_finite());
    let whole = text.parse::<u64>().ok().or_else(|| {
        real().filter(|number| number.fract() == 0.0 && (0.0..9e15).contains(number)).map(|number| number as u64)
    });
    if text.is_empty() { Some(Value::Null) } else { whole.map(Value::from).or_else(|| real().map(Value::from)) }
}

fn numbers(text: &str) -> Result<Value, &'static str> {
    let items = text.split([',', ' ']).filter(|item| !item.is_empty());
    match text.trim() {
        "" => Ok(Value::Null),
        "none" => Ok(json!([])),
        _ => items.map(number).collect::<Option<Value>>().ok_or("must be numbers, such as 1, 6, 11, or the word none"),
    }
}

/// The name of a choice, and what it holds.
fn split(value: &Value) -> (&str, &Value) {
    match value {
        Value::String(name) => (name, &Value::Null),
        Value::Object(map) => map.iter().next().map_or(("", value), |(name, inner)| (name, inner)),
        _ => ("", value),
    }
}

impl Form<'_> {
    /// A field with no key is the value itself. One that is left empty is taken out, and so gets its default.
    pub(super) fn fields<'f>(
        &mut self,
        ui: &mut Ui,
        fields: impl IntoIterator<Item = &'f Field>,
        value: &mut Value,
        usual: &Value,
        path: &str,
    ) {
        for field in fields {
            if field.key.is_empty() {
                self.field(ui, field, value, usual, path);
                continue;
            }
            // Some are written only when they are set.
            let written = value.as_object_mut().and_then(|map| map.remove(field.key));
            let mut inner =
                written.or_else(|| field.default.clone().filter(|_| !field.is_optional)).unwrap_or_default();
            self.field(
                ui,
                field,
                &mut inner,
                &usual[field.key],
                format!("{path}.{}", field.key).trim_start_matches('.'),
            );
            if !inner.is_null() {
                value[field.key] = inner;
            }
        }
    }

    fn field(&mut self, ui: &mut Ui, field: &Field, value: &mut Value, usual: &Value, path: &str) {
        let (label, unit) = (field.label(), field.facts.unit);
        let id = format!("{path}/{label}/");
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().text_edit_width = (ui.available_width() - LABEL_WIDTH - 30.0).max(60.0);
            let name = ui.allocate_ui(egui::vec2(LABEL_WIDTH, 20.0), |ui| {
                ui.set_min_width(LABEL_WIDTH);
                ui.add(egui::Label::new(&label).truncate()).id
            });
            self.widgets(ui, field, value, usual, &id, name.inner);
            if !unit.is_empty()
                && !matches!(field.kind, Kind::Level)
                && (!matches!(field.kind, Kind::Distribution(_)) || !value.is_object())
            {
                ui.weak(unit);
            }
        });
        let has_parts = matches!(field.kind, Kind::Choice(_) | Kind::Record(_));
        self.problems(ui, path, &id, !has_parts, field.key.is_empty() && !has_parts);
        ui.label(RichText::new(field.help.replace('`', "")).small().weak());
        match &field.kind {
            Kind::Choice(shape) => self.choice_fields(ui, &shape.fields, value, path),
            Kind::Distribution(shape) => self.choice_fields(ui, &shape.fields, value, &id),
            Kind::Record(shape) if value.is_object() => {
                _ = ui.indent(&id, |ui| self.fields(ui, &shape.fields, value, usual, path))
            }
            Kind::List(entry) if matches!(**entry, Kind::Tuple(_)) => {
                self.rows(ui, value, &id, usize::from(field.default != Some(json!([]))))
            }
            _ => {}
        }
    }

    fn choice_fields(&mut self, ui: &mut Ui, choices: &[Field], value: &mut Value, path: &str) {
        if let Some(choice) = choices.iter().find(|choice| choice.key == split(value).0 && value.is_object()) {
            ui.indent(path, |ui| self.fields(ui, &held_by(choice), &mut value[choice.key], &Value::Null, path));
        }
    }

    /// Those `within` the path too, if wanted. Only what is being typed is shown if it `is_told_above`.
    fn problems(&self, ui: &mut Ui, path: &str, id: &str, within: bool, is_told_above: bool) {
        let palette = Palette::of(ui);
        if let Some(error) = self
            .typing
            .as_ref()
            .filter(|typing| typing.id.strip_prefix(id).is_some_and(|rest| !rest.contains('/')))
            .and_then(|typing| typing.error)
        {
            ui.label(RichText::new(error).color(palette.collision));
            return;
        }
        for (problems, colour) in [(&self.document.errors, palette.collision), (&self.document.warnings, palette.rts)] {
            let is_here = |at: &str| {
                at.strip_prefix(path).is_some_and(|rest| rest.is_empty() || (within && rest.starts_with('.')))
            };
            for problem in problems.iter().filter(|problem| is_here(&problem.path) && !is_told_above).take(2) {
                ui.label(RichText::new(&problem.message).color(colour));
            }
        }
    }

    fn widgets(&mut self, ui: &mut Ui, field: &Field, value: &mut Value, usual: &Value, id: &str, name: egui::Id) {
        match &field.kind {
            Kind::Nothing => {}
            Kind::Record(_) if !field.is_optional => {}
            Kind::Number | Kind::Whole(_) => self.number_box(ui, id, value, usual, Some(name)),
            Kind::Text => {
                let groups = (0..).zip(&self.document.scenario.nodes);
                let others =
                    groups.filter(|(index, _)| field.key == "name" && !id.starts_with(&format!("nodes.{index}.")));
                self.text_box(ui, id, value, usual, Some(name), |text| match text {
                    "" => Ok(Value::Null),
                    _ if others.clone().any(|(_, group)| group.name.as_deref() == Some(text)) => {
                        Err("another node has this name")
                    }
                    _ => Ok(text.into()),
                });
            }
            Kind::Flag | Kind::Record(_) => {
                let mut is_set = value == true || value.is_object();
                if ui.checkbox(&mut is_set, "").labelled_by(name).changed() {
                    let ticked = if let Kind::Flag = field.kind { json!(true) } else { json!({}) };
                    let unticked = if let Kind::Flag = field.kind { json!(false) } else { Value::Null };
                    self.set(id, value, if is_set { ticked } else { unticked });
                }
            }
            Kind::Tuple(_) | Kind::Spread => {
                let mut pair = if value.is_array() { value.clone() } else { json!([value, value]) };
                let before = pair.clone();
                self.number_box(ui, &format!("{id}0"), &mut pair[0], &Value::Null, Some(name));
                // A height is one number until a second is typed.
                if field.is_optional && matches!(field.kind, Kind::Spread) && before[0] == before[1] {
                    pair[1] = pair[0].clone();
                }
                ui.weak(if let Kind::Tuple(_) = field.kind { "," } else { "to" });
                self.number_box(ui, &format!("{id}1"), &mut pair[1], &Value::Null, None);
                if pair != before && !pair[0].is_null() && !pair[1].is_null() {
                    *value = pair;
                } else if pair != before && value.is_null() {
                    *value = json!([0, 1].map(|place| pair[place].as_f64().unwrap_or(0.0)));
                } else if field.is_optional && !value.is_null() && ui.small_button("Clear").clicked() {
                    self.set(id, value, Value::Null);
                }
            }
            Kind::Level => self.level(ui, field.facts.unit, value, usual, id, name),
            Kind::Node => self.node(ui, value, id, name),
            Kind::Choice(shape) => {
                if let Some(choice) =
                    choose(ui, id, (&shape.fields, field.is_optional.then_some("By default")), split(value).0, name)
                {
                    self.set(id, value, choice.map_or(Value::Null, |choice| start(choice, split(value).1)));
                }
            }
            Kind::Distribution(shape) => {
                if let Some(choice) = choose(ui, id, (&shape.fields, Some("Constant")), split(value).0, name) {
                    let mean = serde_json::from_value(value.clone()).map_or(1.0, |old: Distribution| old.mean());
                    self.set(
                        id,
                        value,
                        choice.map_or(json!(mean), |choice| with_mean(start(choice, &Value::Null), mean)),
                    );
                }
                if !value.is_object() {
                    self.number_box(ui, id, value, usual, Some(name));
                }
            }
            Kind::List(entry) => match &**entry {
                Kind::Tuple(cells) => {
                    if ui.button("Add a row").clicked() {
                        let mut rows = value.as_array().cloned().unwrap_or_default();
                        let first = || json!(field.default).get(0).cloned().unwrap_or(json!(vec![0; cells.len()]));
                        rows.push(rows.last().cloned().unwrap_or_else(first));
                        self.set(id, value, rows.into());
                    }
                }
                _ => self.text_box(ui, id, value, usual, Some(name), numbers),
            },
        }
    }

    fn set(&mut self, id: &str, value: &mut Value, new: Value) {
        (*value, self.changed, *self.typing) = (new, Some(id.to_owned()), None);
    }

    /// A number in a plain unit, or in dBm.
    fn level(&mut self, ui: &mut Ui, unit: &str, value: &mut Value, usual: &Value, id: &str, name: egui::Id) {
        let was_dbm = if value.is_null() { usual.is_object() } else { value.is_object() };
        let (mut amount, mut is_dbm) = (split(value).1.clone(), was_dbm);
        self.number_box(ui, id, &mut amount, split(usual).1, Some(name));
        ComboBox::from_id_salt(id).width(56.0).selected_text(if is_dbm { "dBm" } else { unit }).show_ui(ui, |ui| {
            ui.selectable_value(&mut is_dbm, false, unit);
            ui.selectable_value(&mut is_dbm, true, "dBm");
        });
        if is_dbm != was_dbm {
            let (plain, level) = if unit == "W" { (0.1, 20.0) } else { (250.0, -64.0) };
            self.set(id, &mut amount, json!(if is_dbm { level } else { plain }));
        }
        *value = if is_dbm && !amount.is_null() { json!({"Dbm": amount}) } else { amount };
    }

    fn node(&mut self, ui: &mut Ui, value: &mut Value, id: &str, name: egui::Id) {
        let text = |value: &Value| if value.is_null() { "any".to_owned() } else { shown(value) };
        let groups =
            self.document.scenario.nodes.iter().filter(|group| group.count > 1).filter_map(|group| group.name.as_ref());
        let nodes = self.document.spots.iter().take(5 * MOST_ROWS).map(|spot| json!(spot.reference));
        let choices = [Value::Null].into_iter().chain(groups.map(|name| json!(name))).chain(nodes);
        let list = ComboBox::from_id_salt(id).selected_text(text(value)).show_ui(ui, |ui| {
            choices.filter(|choice| ui.selectable_label(choice == value, text(choice)).clicked()).last()
        });
        list.response.labelled_by(name);
        if let Some(chosen) = list.inner.flatten() {
            self.set(id, value, chosen);
        }
    }

    fn rows(&mut self, ui: &mut Ui, value: &mut Value, id: &str, fewest: usize) {
        let Some(rows) = value.as_array_mut() else { return };
        let (count, mut doomed) = (rows.len(), None);
        for (row, cells) in rows.iter_mut().filter_map(Value::as_array_mut).enumerate().take(MOST_ROWS) {
            ui.horizontal(|ui| {
                for (column, cell) in cells.iter_mut().enumerate() {
                    self.number_box(ui, &format!("{id}{row}.{column}"), cell, &Value::Null, None);
                }
                doomed = (count > fewest && ui.button("Remove").clicked()).then_some(row).or(doomed);
            });
        }
        if count > MOST_ROWS {
            ui.weak(format!("and {} more, which are kept", count - MOST_ROWS));
        }
        if let Some(row) = doomed {
            rows.remove(row);
            (self.changed, *self.typing) = (Some(id.to_owned()), None);
        }
    }

    fn number_box(&mut self, ui: &mut Ui, id: &str, value: &mut Value, usual: &Value, name: Option<egui::Id>) {
        ui.scope(|ui| {
            ui.spacing_mut().text_edit_width = 66.0;
            self.text_box(ui, id, value, usual, name, |text| {
                number(text.trim()).ok_or("must be a number, such as 2.5")
            });
        });
    }

    fn text_box(
        &mut self,
        ui: &mut Ui,
        id: &str,
        value: &mut Value,
        usual: &Value,
        name: Option<egui::Id>,
        read: impl Fn(&str) -> Result<Value, &'static str>,
    ) {
        let mut text = self
            .typing
            .as_ref()
            .filter(|typing| typing.id == id)
            .map_or_else(|| shown(value), |typing| typing.text.clone());
        let hint = usual
            .as_f64()
            .filter(|number| number.abs() > 1.0)
            .map_or(shown(usual), |number| shown(&json!((number * 10.0).round() / 10.0)));
        let mut output = TextEdit::singleline(&mut text).id(egui::Id::new(id)).hint_text(hint).show(ui);
        let response =
            name.map_or(output.response.response.clone(), |name| output.response.response.clone().labelled_by(name));
        if response.gained_focus() {
            output.state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all(&output.galley)));
            output.state.store(ui.ctx(), response.id);
        }
        if response.changed() {
            let new = read(&text);
            *self.typing = Some(Typing { id: id.to_owned(), text, error: new.as_ref().err().copied() });
            if let Ok(new) = new {
                (*value, self.changed) = (new, Some(id.to_owned()));
            }
        } else if let Some(left) = self.typing.take_if(|typing| typing.id == id && !response.has_focus()) {
            self.left = Some(left);
        }
    }
}

/// The fields of a choice. One that holds a plain value has a field with no key.
fn held_by(choice: &Field) -> Vec<Field> {
    let label = match &choice.kind {
        Kind::Nothing => return Vec::new(),
        Kind::Record(shape) => return shape.fields.iter().filter(|field| field.suits(choice.key)).cloned().collect(),
        Kind::Tuple(_) => "Between",
        Kind::List(_) => "Rows",
        _ => "Value",
    };
    vec![Field { key: "", facts: choice.facts.label(label), ..choice.clone() }]
}

/// A choice as it is when it has just been chosen. What it has in common with the `old` one is kept.
fn start(choice: &Field, old: &Value) -> Value {
    let mut inner = choice.default.clone().unwrap_or(json!({}));
    for field in held_by(choice) {
        old.get(field.key).into_iter().for_each(|kept| inner[field.key] = kept.clone());
    }
    if let Kind::Nothing = choice.kind { choice.key.into() } else { json!({choice.key: inner}) }
}

/// Scales a distribution whose mean is 1.
fn with_mean(mut distribution: Value, mean: f64) -> Value {
    let lengths = [
        "/Uniform/0",
        "/Uniform/1",
        "/Exponential/mean",
        "/Pareto/mean",
        "/LogNormal/mean",
        "/LogNormal/deviation",
        "/Empirical/0/0",
    ];
    for path in lengths {
        distribution.pointer_mut(path).into_iter().for_each(|value| *value = json!(value.as_f64().map(|it| it * mean)));
    }
    distribution
}

/// Gives the choice, if it is a new one. `plain` names what is none of them.
fn choose<'a>(
    ui: &mut Ui,
    id: &str,
    (choices, plain): (&'a [Field], Option<&str>),
    current: &str,
    name: egui::Id,
) -> Option<Option<&'a Field>> {
    let offered = plain.map(|label| ("", label.to_owned(), None)).into_iter();
    let offered: Vec<_> =
        offered.chain(choices.iter().map(|choice| (choice.key, choice.label(), Some(choice)))).collect();
    let label = offered.iter().find(|(key, ..)| *key == current).map_or(current, |(_, label, _)| label);
    let list = ComboBox::from_id_salt((id, "choice")).selected_text(label).show_ui(ui, |ui| {
        let clicked = offered.iter().filter(|(key, label, _)| ui.selectable_label(*key == current, label).clicked());
        clicked.last().filter(|(key, ..)| *key != current).map(|(.., choice)| *choice)
    });
    list.response.labelled_by(name);
    list.inner.flatten()
}
