//! What a cohort asks of each record, and which column, field or option gives each part.

use hushsum::statistic::is_same_name;
use hushsum::{Record, Statistic, Table};

use super::error::{AgentError, Skip};
use super::settings::Settings;

/// Where a measure's value or a category's choice comes from.
#[derive(PartialEq)]
pub enum Giver {
    /// The column or field of its own name.
    OwnName,
    /// The one that `--field` names.
    Field(String),
    /// `--set`.
    Choice(String),
}

/// Which column or field says what round a record is for.
pub enum Dating {
    /// One with a usual name, if there is any.
    Usual,
    Field(String),
    Arrival,
}

/// A cohort's table, with the options that fill it in. A plain cohort has one unnamed measure, and a vector many.
pub struct Form {
    pub table: Table,
    /// One for each of the table's names.
    pub givers: Vec<Giver>,
    pub dating: Dating,
    /// Whether a round's reading is made of several lines or messages.
    pub joins_values: bool,
}

impl Form {
    /// Refuses options that do not fit the cohort.
    pub fn new(statistic: &Statistic, settings: &Settings) -> Result<Form, AgentError> {
        if statistic.clip().is_some() {
            return Err(AgentError::Clipped);
        }
        let table = statistic.table().into_owned();
        let merges = settings.merge.is_some() || settings.cumulative;
        if merges && table.records.is_some() {
            return Err(AgentError::MergedRecords);
        }
        if table.measures.is_empty() && (settings.cumulative || settings.scale.is_some()) {
            return Err(AgentError::NoMeasure);
        }
        let set = hushsum_readings::settle(&settings.set, &table)?;
        let choices = table.categories.iter().zip(set).map(|(category, choice)| {
            choice.map_or(Giver::OwnName, |choice| Giver::Choice(category.choices[choice].clone()))
        });
        let givers = table.measures.iter().map(|_| Giver::OwnName).chain(choices).collect();
        let joins_values = merges || table.records.is_some();
        let mut form = Form { table, givers, dating: Dating::Usual, joins_values };
        settings.field.iter().try_for_each(|field| form.take_field(field))?;
        Ok(form)
    }

    /// Takes `NAME=FIELD`, or a lone measure's `FIELD`.
    fn take_field(&mut self, option: &str) -> Result<(), AgentError> {
        if self.is_vector() {
            return Err(AgentError::VectorField);
        }
        let (name, field) = option.split_once('=').unwrap_or(("value", option));
        if is_same_name(name, "round") || is_same_name(name, "time") {
            self.dating = if field.is_empty() { Dating::Arrival } else { Dating::Field(field.into()) };
            return Ok(());
        }
        let place = self.table.place(name).filter(|_| !field.is_empty()).ok_or_else(|| {
            let known = self.table.names().collect::<Vec<_>>().join(", ");
            AgentError::Field { option: option.into(), known }
        })?;
        match std::mem::replace(&mut self.givers[place], Giver::Field(field.into())) {
            Giver::OwnName => Ok(()),
            _ => Err(AgentError::GivenTwice(self.name(place).into())),
        }
    }

    pub fn name(&self, place: usize) -> &str {
        self.table.names().nth(place).unwrap_or_default()
    }

    /// Whether the values have no names, so that only their order tells them apart.
    pub fn is_unnamed(&self) -> bool {
        self.table.measures.first().is_some_and(|measure| measure.name.is_empty())
    }

    pub fn is_vector(&self) -> bool {
        self.is_unnamed() && self.table.measures.len() > 1
    }

    /// Whether values need no header, since they cannot be taken for each other.
    pub fn takes_bare_values(&self) -> bool {
        (self.is_unnamed() || self.table.measures.len() == 1) && self.givers[0] == Giver::OwnName
    }

    /// The column or field that each part is looked for in, unless `--set` gives it.
    pub fn sought(&self) -> impl Iterator<Item = Option<&str>> {
        self.table.names().zip(&self.givers).map(|(name, giver)| match giver {
            Giver::OwnName => Some(name),
            Giver::Field(field) => Some(field.as_str()),
            Giver::Choice(_) => None,
        })
    }

    /// The record in these cells, given the place of each part among them. Blank cells are "no reading".
    pub fn record(&self, places: &[Option<usize>], cells: &[String]) -> Result<Option<Record>, Skip> {
        let lacking = self.sought().zip(places).filter_map(|(name, place)| name.filter(|_| place.is_none()));
        let mut lacking: Vec<_> = lacking.map(|name| format!("{name:?}")).collect();
        lacking.dedup();
        if !lacking.is_empty() {
            return Err(Skip::Lacks(lacking.join(", ")));
        }
        let own = || places.iter().flatten().map(|&place| &cells[place]);
        if own().next().is_some() && own().all(String::is_empty) {
            return Ok(None);
        }
        let texts = self.givers.iter().zip(places).map(|(giver, place)| match giver {
            Giver::Choice(choice) => Some(choice.as_str()),
            _ => place.map(|place| cells[place].as_str()).filter(|cell| !cell.is_empty()),
        });
        Ok(Some(self.table.record_in_order(texts)?))
    }

    /// The same records for a cohort that may collect something else, as a successor that was accepted by hand may.
    pub fn recast(&self, records: &[Record], statistic: &Statistic) -> Option<Vec<Record>> {
        let (ours, theirs) = (&self.table, statistic.clip().is_none().then(|| statistic.table())?);
        if records.len() > theirs.records.unwrap_or(1) as usize {
            return None;
        }
        if ours.names().eq(theirs.names()) && ours.categories == theirs.categories {
            return Some(records.into());
        }
        let by_name = |record: &Record| {
            let values = record.values.iter().map(|value| value.map(|value| value.to_string()));
            let choices = ours.categories.iter().zip(ours.choices_of(record.cell));
            let texts: Vec<_> = values.chain(choices.map(|(it, at)| Some(it.choices[at].clone()))).collect();
            let fields = ours.names().zip(texts.iter().map(Option::as_deref));
            theirs.record(&fields.filter(|(name, _)| theirs.place(name).is_some()).collect::<Vec<_>>()).ok()
        };
        records.iter().map(by_name).collect()
    }

    /// What stored values and cells mean, unless the cohort is a plain one. Ranges are no part of that.
    pub fn meaning(&self) -> Option<String> {
        let set = self.givers.iter().map(|it| if let Giver::Choice(choice) = it { choice } else { "" });
        let names: Vec<_> = self.table.names().zip(set).collect();
        let choices: Vec<_> = self.table.categories.iter().map(|category| &category.choices).collect();
        let is_plain = self.is_unnamed() && names.len() == 1 && self.table.records.is_none();
        (!is_plain).then(|| serde_json::json!([names, choices, self.table.records.is_some()]).to_string())
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// Measures and categories with spaces between them. A bare range has no name, and a number is `--records`.
    pub fn statistic(parts: &str) -> Statistic {
        let mut table = Table::default();
        for part in parts.split(' ') {
            match (part.parse::<hushsum::Range>(), part.parse()) {
                (Ok(range), _) => table.measures.push(range.into()),
                (_, Ok(records)) => table.records = Some(records),
                _ if part.contains("..") => table.measures.push(part.parse().unwrap()),
                _ => table.categories.push(part.parse().unwrap()),
            }
        }
        Statistic::Table(table)
    }

    pub fn form(parts: &str, settings: &Settings) -> Form {
        Form::new(&statistic(parts), settings).unwrap()
    }

    #[test]
    fn records_go_to_another_table_by_name_or_not_at_all() {
        let form = form("in=0..5 out=0..5 tariff=flat,night", &Settings::default());
        let record = Record::new(1, vec![Some(3.into()), None]);
        let recast = |parts| form.recast(std::slice::from_ref(&record), &statistic(parts));
        assert_eq!(recast("in=0..10 out=0..10 tariff=flat,night"), Some(vec![record.clone()]));
        assert_eq!(
            recast("out=0..5 in=0..5 tariff=night,flat"),
            Some(vec![Record::new(0, vec![None, Some(3.into())])])
        );
        assert_eq!(recast("in=0..5"), Some(vec![Record::new(0, vec![Some(3.into())])]));
        for parts in ["0..5", "in=0..5 gas=0..5", "in=0..5 tariff=flat,day"] {
            assert_eq!(recast(parts), None, "{parts}");
        }
    }
}
