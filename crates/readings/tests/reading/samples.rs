//! Real exports, from the folder that `HUSHSUM_SAMPLES` names.

use std::path::Path;

use hushsum::Decimal;
use hushsum_readings::Table;

use crate::file;

fn sample(name: &str, flags: &str) -> Table {
    let folder =
        std::env::var_os("HUSHSUM_SAMPLES").expect("HUSHSUM_SAMPLES names the folder of sample data");
    file(std::fs::read(Path::new(&folder).join(name)).unwrap()).with(flags).table()
}

/// Every round and value.
fn readings(table: &Table) -> impl Iterator<Item = (u32, Decimal)> {
    let entries = (0..table.members().len()).flat_map(|member| table.readings(member));
    entries.filter_map(|entry| Some((entry.round, entry.value?)))
}

fn sum(values: impl Iterator<Item = Decimal>) -> String {
    values.fold(Decimal::ZERO, |sum, value| sum.checked_add(value).unwrap()).trimmed().to_string()
}

/// A value as a cohort from 0 to `high` takes it, in thousandths rounded half to even.
fn clamped(value: Decimal, high: i64) -> Decimal {
    let value = value.clamp(Decimal::ZERO, high.into());
    let Ok(extra) = u32::try_from(-3 - value.exponent()) else { return value };
    let unit = 10i128.pow(extra);
    let (whole, rest) = (value.mantissa() / unit, value.mantissa() % unit);
    Decimal::new(whole + i128::from(2 * rest + whole % 2 > unit), -3)
}

fn outside(table: &Table, high: i64) -> usize {
    readings(table).filter(|&(_, value)| value < Decimal::ZERO || value > high.into()).count()
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn swiss_households() {
    let table = sample("swiss-households.csv", "");
    assert_eq!((table.members().len(), table.rounds(), outside(&table, 5)), (537, 672, 1199));
    let total = |rounds: std::ops::Range<u32>| {
        sum(readings(&table).filter(|(round, _)| rounds.contains(round)).map(|(_, value)| clamped(value, 5)))
    };
    assert_eq!([0..1, 671..672, 0..672].map(total), ["223.42", "307.493", "159271.253"]);
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn fitbit_steps() {
    let table = sample("fitbit-hourly-steps.csv", "");
    assert_eq!((table.members().len(), table.rounds(), outside(&table, 5000)), (33, 736, 67));
    assert_eq!(sum(readings(&table).map(|(_, value)| clamped(value, 5000))), "6972807");
    let mut present = [0; 736];
    readings(&table).for_each(|(round, _)| present[round as usize] += 1);
    assert_eq!(present.iter().filter(|&&people| people >= 27).count(), 660);
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn portal_exports() {
    for (name, flags, start, rounds, values, total) in [
        ("netz-noe", "timezone=Europe/Vienna stamps=end", "2022-12-31T23:00:00Z", 9404, 9404, "1727.462"),
        ("vorarlberg", "timezone=Europe/Vienna", "2023-08-14T22:00:00Z", 192, 192, "9.472"),
        (
            "fluvius",
            "timezone=Europe/Brussels where=Register=Offtake*",
            "2023-10-21T22:00:00Z",
            964,
            963,
            "210.958",
        ),
        ("enel", "timezone=Europe/Rome", "2024-08-31T22:00:00Z", 2880, 2880, "269.281"),
    ] {
        let table = sample(&format!("portals/{name}.csv"), flags);
        let clock = table.clock().unwrap();
        assert_eq!([clock.start.to_string(), clock.every.to_string()], [start, "15m"], "{name}");
        assert_eq!((table.rounds(), table.readings(0).len()), (rounds, rounds as usize), "{name}");
        assert_eq!(readings(&table).count(), values, "{name}");
        assert_eq!(sum(readings(&table).map(|(_, value)| value)), total, "{name}");
    }
}
