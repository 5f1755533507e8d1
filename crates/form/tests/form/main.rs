//! The form's rules, on tables as people make them.

mod faults;
mod rounds;
mod tables;
mod terms;

use hushsum::setup::Parties;
use hushsum::{Cohort, Identity, KeeperTerms, Plan, Privacy, Seed, Setup, Statistic, Table, Terms};
use hushsum_form::{Entry, Fault, Form, Sheet};

const PAY: &str = "pay=0..200000 EUR";
const GENDER: &str = "gender=woman,man";

/// Terms with four keepers and noise. A text with `..` is a measure, and any other a category.
fn terms(fields: &[&str], records: Option<u32>) -> Terms {
    let (mut table, (measures, categories)) =
        (Table::default(), fields.iter().partition::<Vec<&str>, _>(|it| it.contains("..")));
    table.measures = measures.iter().map(|it| it.parse().unwrap()).collect();
    table.categories = categories.iter().map(|it| it.parse().unwrap()).collect();
    table.records = records;
    terms_of(Statistic::Table(table))
}

fn terms_of(statistic: Statistic) -> Terms {
    let mut terms = Terms::new(5, 4, statistic, Privacy::Total(1.0));
    terms.setup = Setup::Keepers(KeeperTerms::new(4));
    terms
}

fn identity(number: u8) -> Identity {
    Identity::new(&format!("party {number}"), Seed::new([number; 32])).unwrap()
}

/// Party 0 owns it.
fn cohort(terms: &Terms) -> Cohort {
    let mut parties = Parties::new(identity(1).public().clone());
    parties.keepers = (2..6).map(|number| identity(number).public().clone()).collect();
    identity(0).found(terms.plan().unwrap(), &parties, Seed::new([9; 32])).unwrap()
}

fn survey(fields: &[&str]) -> Plan {
    terms(fields, Some(400)).plan().unwrap()
}

fn open(plan: &Plan, file: impl AsRef<[u8]>) -> Result<Sheet, Fault> {
    Form::new(plan).unwrap().open("file", file.as_ref().into(), None)
}

#[track_caller]
fn entry(plan: &Plan, file: impl AsRef<[u8]>) -> Entry {
    Form::new(plan).unwrap().check(&open(plan, file).unwrap()).unwrap()
}

/// The review's rows, with `|` between them.
fn shown(entry: &Entry) -> String {
    Vec::from_iter(entry.review.figures.rows.iter().map(|row| row.join(" ").trim().to_owned())).join("|")
}

/// Each fault of a file, after its cell.
#[track_caller]
fn faults(plan: &Plan, file: &str) -> Vec<String> {
    let sheet = match open(plan, file) {
        Ok(sheet) => sheet,
        Err(fault) => return vec![fault.to_string()],
    };
    let faults = Form::new(plan).unwrap().check(&sheet).unwrap_err();
    faults.iter().map(|fault| format!("{}: {fault}", sheet.place(fault).unwrap_or_default())).collect()
}
