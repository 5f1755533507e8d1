//! The program, as a user runs it.

use std::process::{Command, Output, Stdio};

use hushsum_paper::accuracy::Setting;

fn program(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hushsum-paper"));
    command.args(arguments.split(' '));
    command
}

fn run(arguments: &str) -> Output {
    program(arguments).output().unwrap()
}

fn rows(csv: &[u8], header: &str) -> Vec<Vec<String>> {
    let mut lines = str::from_utf8(csv).unwrap().lines();
    assert_eq!(lines.next(), Some(header));
    lines.map(|line| line.split(',').map(String::from).collect()).collect()
}

fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

#[test]
fn leak_recovers_every_reading() {
    let rows = rows(&run("leak --seed 1 --readings 3").stdout, "reading,recovered");
    assert!(rows.len() == 3 && rows.iter().all(|row| row[0] == row[1] && number(&row[0]).abs() > 1000.0));
}

#[test]
fn table1_stands_beside_the_printed_figures() {
    let output = run("table1 --seed 1 --scheme shi,p-squared,rlwe --bits 1024");
    let rows = rows(&output.stdout, "scheme,bits,milliseconds,paper_milliseconds");
    let fixed: Vec<_> = rows.iter().map(|row| [&row[0], &row[1], &row[3]]).collect();
    assert_eq!(fixed, [["shi", "1024", "1.1"], ["p-squared", "1024", "3.9"], ["rlwe", "62", ""]]);
    assert!(rows.iter().all(|row| number(&row[2]) > 0.0));
}

/// The command itself fails if a sum that it timed is wrong.
#[test]
fn table2_opens_every_scheme() {
    let output = run("table2 --seed 1 --m 10 --distinct 3 --format json");
    let table: Vec<serde_json::Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        table.len() == 7 && table.iter().all(|row| row["m"] == 10 && row["seconds"].as_f64() > Some(0.0))
    );
    assert_eq!((&table[0]["scheme"], &table[0]["paper_seconds"]), (&"shi-brute-force".into(), &0.24.into()));
    assert_eq!((&table[3]["scheme"], &table[3]["paper_seconds"]), (&"p-squared".into(), &0.08.into()));
}

#[test]
fn table2_opens_rlwe_however_few_members_are_distinct() {
    let output = run("table2 --seed 1 --scheme rlwe --m 1,10,100 --members 2500 --distinct 2");
    assert_eq!(rows(&output.stdout, "scheme,m,seconds,paper_seconds").len(), 3);
}

#[test]
fn figure1_agrees_with_the_exact_laws_and_the_reference() {
    let output = run("figure1 --seed 1 --runs 2000");
    let points = rows(&output.stdout, "delta,honest,mechanism,mean_error,bound,runs_beyond_bound");
    assert_eq!(points.len(), 40);
    let near = |point: &[String], expected: f64| (number(&point[3]) / expected - 1.0).abs() < 0.1;
    for point in &points {
        let share = Setting::figure1(number(&point[0]), number(&point[1])).share(point[2].parse().unwrap());
        assert!(near(point, share.unwrap().law(1000).mean_absolute()), "{point:?}");
        // β allows 2 of 2,000 on average, and more than 9 once in 20,000 times.
        assert!(number(&point[5]) <= 9.0, "{point:?}");
    }

    let reference = include_bytes!("../../../noise/tests/reference/accuracy.csv");
    let reference = rows(reference, "delta,honest,geometric,skellam,binomial,polya");
    assert_eq!(reference.len(), 10);
    for (four, row) in points.chunks(4).zip(reference) {
        for (point, expected) in four.iter().zip(&row[2..]) {
            assert_eq!([0, 1].map(|i| number(&point[i])), [0, 1].map(|i| number(&row[i])));
            assert!(near(point, number(expected)), "{point:?}");
        }
    }
}

#[test]
fn figure1_draws_both_panels_and_a_seed_repeats_it() {
    let folder = tempfile::tempdir().unwrap();
    let draw = |seed: u8| {
        let mut command = program(&format!("figure1 --runs 5 --seed {seed} --plot figure.svg"));
        assert!(command.current_dir(&folder).output().unwrap().status.success());
        std::fs::read_to_string(folder.path().join("figure.svg")).unwrap()
    };
    let svg = draw(1);
    // A marker for each mechanism in the legend, at six values of δ and at five of γ.
    assert_eq!(svg.matches("translate(").count(), 4 * (1 + 6 + 5));
    assert!(svg == draw(1) && svg != draw(2) && !svg.contains("NaN"));
}

#[test]
fn a_figure_that_cannot_be_saved_still_prints_its_numbers() {
    let folder = tempfile::tempdir().unwrap();
    let output = program("figure1 --runs 1 --plot missing/figure.svg").current_dir(&folder).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        message.starts_with("error: cannot write \"missing/figure.svg\"") && message.contains("\nhelp: ")
    );
    assert_eq!((output.status.code(), output.stdout.split(|&byte| byte == b'\n').count()), (Some(1), 42));
}

#[test]
fn wrong_usage_is_refused() {
    for arguments in
        ["figure1 --runs 0", "leak --readings 1", "leak --bits 512", "table2 --m 0", "table1 --scheme x"]
    {
        let output = run(arguments);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = program("figure1 --runs 1").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}
