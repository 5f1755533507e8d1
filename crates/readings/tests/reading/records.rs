//! Tables with a row for each record.

use hushsum_readings::{GroupsFile, Source};

use crate::{Case, file};

fn survey(text: &str) -> Case {
    file(text).with("records=5 measure=pay category=gender=f,m")
}

#[test]
fn every_row_is_a_record_whatever_other_columns_it_has() {
    for text in [
        "pay,gender\n30,f\n30,f\n50,m\n",
        "id,name,hire date,Date of birth,step,Gender,Pay\n1,A,2020-01-01,1980-01-01,1,f,30\n2,B,2021-01-01,1990-02-03,2,F,30\n3,C,2022-01-01,1970-04-05,3,m,50\n",
        "Pay survey\n\nemployee_id;gender;pay\nE1;f;30\nE2;f;30\nE3;m;50\nTotal;;110\n",
        "patient,start date,gender,pay\n7,2020-01-01,f,30\n7,2021-01-01,f,30\n7,2022-01-01,m,50\n",
        r#"{"staff":[{"pay":30,"gender":"f"},{"pay":30,"gender":"f"},{"pay":50,"gender":"m"}]}"#,
    ] {
        assert_eq!(survey(text).records(), "m 0: f/30 f/30 m/50", "{text}");
    }
}

#[test]
fn the_member_is_whoever_holds_the_records() {
    for holder in ["member", "Company", "Employer name", "hospital_id"] {
        let text = format!("id,{holder},gender,pay\n1,x,f,30\n2,y,m,40\n3,x,m,50\n4,z,,\n");
        assert_eq!(survey(&text).records(), "x 0: f/30 m/50; y 0: m/40; z 0:");
    }
    let two = "hospital,ward,gender,pay\nx,1,f,30\nx,2,m,40\n";
    survey(two).refused(r#""hospital", "ward""#, "--member-column");
    assert_eq!(survey(two).with("member-column=none").records(), "m 0: f/30 m/40");
    assert_eq!(survey("gender,pay\nf,1\n").and("n.csv", "pay,gender\n2,m\n").records(), "m 0: f/1; n 0: m/2");
}

#[test]
fn no_member_gets_anothers_records_or_loses_its_own_in_silence() {
    let mut case = survey("Träger,name,gender,pay\nx,x,f,1\ny,b,m,2\nx,c,m,3\n");
    case.options.own_name = Some("x".into());
    assert_eq!(case.records(), "x 0: f/1 m/3; y 0: m/2");
    let respelt = survey("company,gender,pay\nAcme Inc,f,1\nACME inc.,m,2\n");
    assert!(respelt.warnings().contains(r#""Acme Inc" and "ACME inc." for two members"#));
    assert_eq!(file("1,30\n2,40\n").with("records=5").values(), "2");
    survey("step,gender,pay\n3,f,1\n4,m,2\n").sent().refused("no times", "--round");
}

#[test]
fn line_protocol_has_tags_for_categories_and_keeps_equal_records() {
    let points = ["f pay=1", "f pay=1", "m pay=2"].map(|point| format!("staff,gender={point} 1705104000\n"));
    assert_eq!(survey(&points.concat()).with("every=1d").records(), "m 0: f/1 f/1 m/2");
}

#[test]
fn no_lost_or_changed_byte_makes_a_reader_panic() {
    let text = "company,date,gender,pay,bonus\nx,2024-01-01,f,1,2\nx,2024-01-02,m,,4\ny,2024-01-02,f,5,\n";
    let cohorts =
        ["records=2 measure=pay measure=bonus", "records=2", "measure=bonus measure=pay cumulative", ""];
    let mut outcomes = [0, 0];
    for at in 0..text.len() {
        for changed in ["", ",", "\n", "7"].map(|byte| format!("{}{byte}{}", &text[..at], &text[at + 1..])) {
            for flags in cohorts {
                let case = file(&*changed).with("category=gender=f,m").with(flags);
                outcomes[usize::from(case.read().is_ok_and(|_| !case.records().is_empty()))] += 1;
            }
            _ = GroupsFile::read(&Source::bytes("g", changed.replace("gender", "group").into()));
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn too_many_records_are_refused_and_nothing_is_merged() {
    let rows = |count: usize| survey(&format!("gender,pay\n{}", "f,1\n".repeat(count)));
    assert_eq!(rows(5).notes("5 records of 1 member").table().records(0, 0).len(), 5);
    rows(6).refused("line 7: member m has more than 5 records in round 0", "larger --records");
    rows(2).with("merge=sum").refused("--merge has no effect", "leave it out");
    rows(2).with("cumulative").refused("--cumulative has no effect", "leave it out");
}

#[test]
fn a_record_falls_in_the_round_that_holds_its_time() {
    let timed = "time,gender,pay\n2024-01-02 23:59,m,3\n2024-01-01 08:15,f,1\n2024-01-01 08:15,f,1\n2024-01-01 23:30,m,2\n";
    assert_eq!(survey(timed).with("every=1d").records(), "m 0: f/1 f/1 m/2; m 1: m/3");
    assert_eq!(survey(timed).with("time-column=none").records(), "m 0: m/3 f/1 f/1 m/2");
    survey(timed).refused("the records have times", "--time-column none");
    survey(timed).with("round=4").refused("times or rounds of its own", "--time-column none");
    let dated = "date,gender,pay\n2024-01-01,f,1\n2024-01-01,m,2\n2024-01-03,m,3\n";
    assert_eq!(survey(dated).records(), "m 0: f/1 m/2; m 2: m/3");
    assert_eq!(
        survey(&dated.replace("date", "admitted")).with("every=2d").records(),
        "m 0: f/1 m/2; m 1: m/3"
    );
    assert_eq!(survey("round,gender,pay\n1,f,1\n0,m,2\n1,f,1\n").records(), "m 0: m/2; m 1: f/1 f/1");
    survey("gender,pay\nf,1\n").sent().refused("no times", "--round");
    assert_eq!(survey("gender,pay\nf,1\n").sent().with("round=4").records(), "m 4: f/1");
}

#[test]
fn records_may_have_no_value_or_an_unnamed_one() {
    let rated = file("rating\naverage\nnot at all\n\nAverage\n");
    let mut rated = rated.with("records=5 category=rating=average,x");
    rated.options.wanted.as_mut().unwrap().categories[0].choices[1] = "not at all".into();
    assert_eq!(rated.records(), "m 0: average not at all average");
    file("rating\ngood\nquite good really\n")
        .with("records=5 category=rating=good,bad")
        .refused("line 3", "good");
    assert_eq!(file("hospital,patient\nx,Ann Lee\nx,Bo\ny,Cy\n").with("records=5").values(), "2 1");
    assert_eq!(
        file("id,gender,salary\n1,f,30\n2,m,40\n").with("records=5 measure category=gender=f,m").records(),
        "m 0: f/30 m/40"
    );
}

#[test]
fn a_total_without_a_label_draws_a_warning() {
    let case = file("id,pay\n1,10\n2,20\n3,30\n4,45\n,105\n").with("records=9 measure=pay");
    assert!(case.warnings().contains("line 6 is the sum of the others"));
}
