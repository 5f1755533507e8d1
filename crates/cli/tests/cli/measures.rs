//! Measures, categories and records on files, in every set-up.

use crate::checked::{ANSWER, CLOSE, OPEN, words};
use crate::shell::{Ran, Shell, exchanges};

const GRID: &str = "--measure 'import=0..5 kWh' --measure export=-1000..1000 --category tariff=day,night";
const STAFF: &str = "--measure pay=0..1000 --category gender=f,m --records 3";

/// Members 1 to 3 with exact sums, and the commands that open the reports in `r`.
fn cohort(setup: &str, terms: &str) -> (Shell, String) {
    let (shell, terms) = (Shell::new(), format!("{terms} --mechanism none --rounds 4"));
    shell.ok(&match setup {
        "dealer" => format!("hushsum init c --members 3 {terms}"),
        "keepers" => format!("hushsum init c --members 3 --keepers 4 --quorum 3 {terms}"),
        _ => format!(
            "hushsum identity owner; for m in 1 2 3; do hushsum identity $m -o roster; done
             hushsum init c --setup pairwise --owner owner.id --aggregator owner.pub --members roster {terms}
             join() {{ hushsum join c/cohort.toml --identity $1.id --invitation c/invitation -o c/$2.key; }}
             join owner aggregator; for m in 1 2 3; do join roster/$m members/$m; done"
        ),
    });
    (shell, if setup == "keepers" { exchanges(CLOSE, ANSWER) + OPEN } else { OPEN.into() })
}

/// These columns of each row, without trailing zeros, in sorted order.
pub fn listed(ran: &Ran, columns: &[&str]) -> Vec<String> {
    let trimmed =
        |cell: &String| cell.parse::<hushsum::Decimal>().map_or(cell.clone(), |it| it.trimmed().to_string());
    let line =
        |row: &crate::shell::Row| Vec::from_iter(columns.iter().map(|&name| trimmed(&row[name]))).join(" ");
    let mut lines = Vec::from_iter(ran.rows().iter().map(line));
    lines.sort();
    lines
}

fn encrypt(member: u32, rest: &str) -> String {
    format!("hushsum encrypt --key c/members/{member}.key -o r/{member} {rest}\n")
}

#[test]
fn every_cell_and_total_is_the_plain_sum() {
    for setup in ["dealer", "pairwise", "keepers"] {
        let (shell, open) = cohort(setup, GRID);
        shell.write("t.csv", "Round;Tariff;Export;Import (kWh)\n0;Night;-300;0,004\n");
        shell.ok(&[
            encrypt(1, "--round 0 --value 1 --value 10 --set tariff=day"),
            encrypt(2, "--round 0 --value EXPORT=200 --value import=0.25 --set Tariff=NIGHT"),
            encrypt(3, "t.csv"),
        ]
        .concat());
        let expected = [
            "export  -90",
            "export day 10",
            "export night -100",
            "import  1.254",
            "import day 1",
            "import night 0.254",
        ];
        assert_eq!(listed(&shell.ok(&open), &["measure", "tariff", "value"]), expected, "{setup}");
        assert!(words(&shell.ok("hushsum inspect c/cohort.toml")).contains("night"));
    }
}

#[test]
fn records_are_counted_and_summed_as_they_are() {
    for setup in ["dealer", "pairwise", "keepers"] {
        let (shell, open) = cohort(setup, STAFF);
        shell.write("a.csv", "id,gender,pay\n1,f,100\n2,f,100\n");
        shell.write("b.csv", "id,gender,pay\n1,m,7\n");
        shell.write("all.csv", "company,employee,gender,pay\n2,1,m,30\n3,1,m,400\n2,2,f,50\n");
        shell.ok(&[
            encrypt(1, "a.csv b.csv --round 0"),
            encrypt(2, "all.csv --covers 0"),
            encrypt(3, "all.csv --round 0"),
        ]
        .concat());
        let ran = shell.ok(&format!("{open} --compare gender=f/m"));
        let rows = listed(&ran, &["statistic", "gender", "value"]);
        for row in ["count  6", "count f 3", "count m 3", "sum  687", "sum f 250", "sum m 437"] {
            assert!(rows.iter().any(|own| own == row), "{setup}: {row} is not in {rows:?}");
        }
        assert!(rows.iter().any(|row| row.starts_with("ratio") && row.contains(" 0.572")), "{rows:?}");
    }
}

#[test]
fn a_cohort_may_only_count_its_members_choices() {
    let (shell, open) = cohort("keepers", "--category vote=yes,no");
    shell.write("t.csv", "round,vote\n0,no\n");
    shell.exits(2, &encrypt(1, "--round 0 --value 1 --set vote=no")).says("only counts");
    shell.ok(&[
        encrypt(1, "--round 0 --set vote=no"),
        encrypt(2, "t.csv"),
        encrypt(3, "--round 0 --no-reading"),
    ]
    .concat());
    assert_eq!(listed(&shell.ok(&open), &["vote", "value"]), [" 2", "no 2", "yes 0"]);
}

#[test]
fn a_refusal_uses_no_round() {
    let (shell, _) = cohort("keepers", GRID);
    shell.write("t.csv", "round,import,export,tariff\n0,1,2,day\n1,1,2,peak\n");
    shell.write("wh.csv", "round,import,export\n0,1500,2\n1,900,2\n");
    for (status, options, fault) in [
        (2, "--round 0 --value 1 --value 2", "--set 'tariff=CHOICE', with one of day, night"),
        (2, "--round 0 --value 1 --value 2 --set tariff=peak", "one of day, night"),
        (2, "--round 0 --value 1 --value 2 --set plan=day", "no category \"plan\""),
        (2, "--round 0 --value 1 --set tariff=day", "one value for each of import, export"),
        (2, "--round 0 --value 1 --value import=2 --set tariff=day", "all by name"),
        (2, "--round 0 --value import=1 --value import=2 --set tariff=day", "all by name"),
        (1, "t.csv", "line 3: column \"tariff\" has an unknown choice"),
        (1, "wh.csv --set tariff=day", "import: 2 of 2 readings clamped to 0..5"),
    ] {
        let ran = shell.exits(status, &encrypt(1, options));
        assert!(!ran.says(fault).err.contains("peak") && !ran.err.contains("export: "));
        assert!(!shell.path("r/1").exists());
    }
    shell.ok(&encrypt(1, "--round 0 --value 3 --value 4 --set tariff=night"));

    let (shell, _) = cohort("dealer", STAFF);
    shell.write("a.csv", "gender,pay\nf,1\nf,1\n");
    shell.write("b.csv", "gender,pay\nf,1\nf,1\nf,1\nf,1\n");
    shell.exits(1, &encrypt(1, "b.csv")).says("b.csv, line 5: member b has more than 3 records");
    shell.exits(1, &encrypt(1, "--round 0 a.csv - < a.csv")).says("more than 3 record");
    shell.ok(&encrypt(1, "a.csv --round 0"));
}

#[test]
fn a_dry_run_shows_each_measure_in_its_own_steps() {
    let (shell, _) = cohort("dealer", GRID);
    let ran = shell.ok(&encrypt(1, "--dry-run --round 1 --value 1.2344 --value 1.2344 --set tariff=night"));
    let columns = ["measure", "tariff", "value", "change"];
    assert_eq!(listed(&ran, &columns), ["export night 1 rounded", "import night 1.234 rounded"]);
    let ran = shell.ok(&encrypt(1, "--dry-run --round 1 --value import=6 --value export= --set tariff=day"));
    assert_eq!(
        listed(ran.says("export: 1 of 1 value blank"), &columns),
        ["export day 0 blank", "import day 5 clamped"]
    );

    let (shell, _) = cohort("dealer", "--measure pay=0..99 --measure bonus=0..99 --records 3");
    shell.write("t.csv", "pay,bonus\n1,\n2,\n3,4\n");
    shell.exits(1, &encrypt(1, "t.csv --round 0")).says("2 of 3 records left out").says("write 0");
}

#[test]
fn a_correction_may_move_a_member_to_another_cell() {
    let (shell, open) = cohort("keepers", GRID);
    let table = |tariff: &str| shell.write("t.csv", format!("round,import,export,tariff\n0,1,2,{tariff}\n"));
    table("day");
    shell.ok(&[1, 2, 3].map(|member| encrypt(member, "t.csv")).concat());
    table("night");
    shell.exits(1, &encrypt(1, "t.csv")).says("--correct");
    shell.ok(&encrypt(1, "t.csv --correct"));
    let rows = listed(
        &shell.ok(&format!("{open} --ratio import/export")),
        &["statistic", "measure", "tariff", "value"],
    );
    assert!(
        rows.contains(&"sum import day 2".into()) && rows.contains(&"sum export night 2".into()),
        "{rows:?}"
    );
    assert!(rows.iter().any(|row| row.starts_with("ratio") && row.ends_with("night 0.5")), "{rows:?}");
}

#[test]
fn one_persons_date_does_not_decide_which_rounds_are_reported() {
    for (clock, heading, dates) in [
        ("--start 2026-03-01 --every 1d", "date", ["2026-03-01", "2026-03-02", "2026-03-03", "2026-03-04"]),
        ("", "round", ["0", "1", "2", "3"]),
    ] {
        let (shell, open) = cohort("dealer", &format!("--category age=young,old --records 9 {clock}"));
        for (member, rounds) in [(1, &[0][..]), (2, &[0, 2]), (3, &[0, 2, 3])] {
            let rows: String = rounds.iter().map(|&round| format!("{},old\n", dates[round])).collect();
            shell.write("t.csv", format!("{heading},age\n{rows}"));
            shell.exits(2, &encrypt(member, "t.csv --yes")).says("pass --covers").says("Round 0 is next");
            shell.exits(2, &encrypt(member, "t.csv --hold-empty")).says("cannot be used");
            shell.exits(2, &encrypt(member, "t.csv --covers 0-4294967295")).says("its rounds are 0 to 3");
            shell.exits(1, &encrypt(member, "t.csv --covers 1-2")).says("are outside --covers");
            shell
                .ok(&encrypt(member, "t.csv --covers 1-2 --yes --dry-run"))
                .says("2 reports, for rounds 1-2");
            shell.ok(&encrypt(member, "t.csv --covers 0-3")).says("4 reports");
        }
        let rows = listed(&shell.ok(&open), &["age", "round", "value"]);
        assert_eq!(rows[4..8], ["old 0 3", "old 1 0", "old 2 2", "old 3 1"]);
    }
}

#[test]
fn nor_does_the_lack_of_any_record() {
    let (shell, _) = cohort("dealer", "--measure pay=0..9 --category age=young,old --records 9");
    for (member, rows) in [(1, ""), (2, "1,old,4\n")] {
        shell.write("t.csv", format!("round,age,pay\n{rows}"));
        shell.ok(&encrypt(member, "t.csv --covers 0-2")).says("3 reports");
    }
    // Rows that cannot be read are not taken for none.
    shell.write("t.csv", "round,age,pay\none,old,four\n");
    shell.exits(1, &encrypt(3, "t.csv --covers 0-2 --yes"));
}

#[test]
fn nor_does_a_record_in_the_running_round() {
    let start = jiff::Timestamp::now() - jiff::SignedDuration::from_mins(150);
    let (shell, _) =
        cohort("dealer", &format!("--category age=young,old --records 9 --every 1h --start {start:.0}"));
    for (member, more) in [(1, ""), (2, "2,old\n")] {
        shell.write("t.csv", format!("round,age\n1,old\n{more}"));
        shell.exits(1, &encrypt(member, "t.csv --covers 0-2")).says("round 2 is not over");
        shell.ok(&encrypt(member, "t.csv --covers 0-1 --yes")).says("2 reports");
    }
}

#[test]
fn ready_made_counts_are_not_taken_for_single_records() {
    let (shell, _) = cohort("dealer", "--category age=young,old --records 9");
    let encrypt = "hushsum encrypt --key c/members/1.key t.csv --round 0 -o r/1";
    for heading in ["cases", "Count", "n", "Number of patients", "Anzahl"] {
        shell.write("t.csv", format!("age,{heading}\nyoung,3\nold,5\n"));
        shell.exits(1, encrypt).says("each row counts as one record");
    }
    shell.write("t.csv", "age,patient number,ward\nyoung,3,1\nold,5,1\n");
    shell.ok(encrypt);
}
