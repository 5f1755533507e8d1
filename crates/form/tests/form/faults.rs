//! Tables that are refused.

use hushsum_form::{Form, Kind, Mark, Remedy, Sheet};

use crate::{GENDER, PAY, faults, open, shown, survey, terms};

#[test]
fn each_fault_is_named_at_its_cell() {
    let plan = survey(&[PAY, GENDER]);
    for (rows, fault) in [
        ("woman,52000000", "cell C3: pay is 52000000, and must be 0 to 200000 EUR"),
        ("woman,-€5", "cell C3: pay is -5,"),
        ("wman,5", "cell B3: gender has no choice \"wman\"\nhelp: write one of: woman, man"),
        (",5", "cell B3: gender is missing"),
        ("man,", "cell C3: pay is missing"),
        ("man,n/a", "cell C3: pay is missing"),
        ("man,52k", "cell C3: \"52k\" is not a number"),
        ("man,$52000", "cell C3: \"$52000\" is not in EUR"),
        ("man,\"0,5\"", "cell C3: \"0,5\" has another decimal mark"),
        ("man,52,000", "cell C3: \"52,000\" may be one number"),
    ] {
        let found = faults(&plan, &format!("name,gender,pay\nA,man,1000.5\nB,{rows}\n"));
        assert!(found.len() == 1 && found[0].starts_with(fault), "{rows}: {found:?}");
    }
    for (rows, fault) in [
        ("man,12,624000000", "cell C3: 624000000 for 12 records is 52000000 each"),
        ("man,0,5", "cell C3: there is a total of pay, and the count is 0"),
        ("man,,5", "cell B3: the count is missing"),
        ("man,2,", "cell C3: pay is missing"),
        ("man,2.5,5", "cell B3: \"2.5\" is not a count"),
        ("man,-1,0", "cell B3: \"-1\" is not a count"),
        ("man,€2,5", "cell B3: \"€2\" is not a count"),
        ("man,101,5", "cell B3: the counts reach 401 here, and 400 records at most"),
        ("Woman,1,5", "cell A3: an earlier row has the totals for woman"),
    ] {
        let found = faults(&plan, &format!("gender,count,pay\nwoman,300,15000000\n{rows}\n"));
        assert!(found.len() == 1 && found[0].starts_with(fault), "{rows}: {found:?}");
    }
}

#[test]
fn too_many_rows_are_never_cut_and_faults_are_bounded() {
    let found = faults(&survey(&[PAY]), &format!("pay\n{}", "5\n".repeat(401)));
    assert!(found[0].starts_with("cell A402: there are 401 rows, and 400 at most"), "{found:?}");
    assert!(faults(&terms(&[PAY], None).plan().unwrap(), "pay\n1\n2\n")[0].contains("keep only the row"));
    assert_eq!(faults(&survey(&[PAY]), &format!("pay\n{}", "x\n".repeat(300))).len(), 100);
}

#[test]
fn a_table_that_could_be_misread_is_refused_with_its_cause() {
    let plan = survey(&[PAY, GENDER]);
    for (file, words) in [
        ("", "the file is empty"),
        ("%PDF-1.7", "PDF"),
        ("gender,count,pay\nwoman,,\n", "there are no figures"),
        ("woman,52000\n", "no column is headed \"gender\""),
        ("gender,salary\nman,5\n", "no column is headed \"pay\"; the table has \"gender\", \"salary\""),
        ("gender,pay (net),pay (gross)\nman,4,5\n", "several columns may hold pay"),
        ("gender,pay (USD)\nman,5\n", "is not in EUR"),
        ("gender,pay (k€)\nman,5\n", "is not in EUR"),
        ("gender,pay in thousands\nman,5\n", "is not in EUR"),
        ("gender,count,pay (mean)\nman,2,5\n", "has means"),
        ("gender,heads,pay\nman,2,9000\nwoman,3,9000\n", "\"heads\" may say how many records"),
        ("gender,total pay\nman,9000\n", "no column \"count\""),
        ("company,gender,pay\nacme,man,5\nbolt,man,5\n", "both \"acme\" and \"bolt\""),
        ("Year,gender,pay\n2025,man,5\n2026,man,5\n", "both \"2025\" and \"2026\""),
        ("name,gender,pay\nA,woman,5\nSubtotal,woman,5\n", "row 3 is labelled \"Subtotal\""),
        ("gender,pay\nwoman,52.000\nman,61000.50\n", "cell B2: \"52.000\" may be 52 or 52000"),
        ("Quarter,gender,pay\nQ1,man,5\nQ2,man,5\n", "both \"Q1\" and \"Q2\""),
    ] {
        let found = faults(&plan, file).concat();
        assert!(
            found.contains(words) && found.contains("\nhelp: ") && !found.contains("--"),
            "{file}: {found}"
        );
    }
    assert!(faults(&survey(&[GENDER]), "gender,sick\nman,7\n")[0].contains("may say how many records"));
    assert!(open(&plan, vec![b'5'; Form::MOST_BYTES + 1]).unwrap_err().text.contains("over 64 MiB"));
}

#[test]
fn a_separator_is_asked_about_unless_something_settles_it() {
    let plan = survey(&["energy=0..90000 kWh"]);
    let form = Form::new(&plan).unwrap();
    let typed = |texts: &[&str], decimal| {
        let rows = texts.iter().map(|&text| vec![text.into()]).collect();
        form.check(&Sheet { kind: Kind::Records, rows, decimal, ..Sheet::default() })
    };
    let asked = typed(&["7", "52,000", "99,000"], None).unwrap_err();
    let remedy = Remedy::Decimal { point: "52000".into(), comma: "52".into() };
    assert_eq!((asked.len(), asked[0].row, &asked[0].remedy), (1, Some(1), &Some(remedy)));
    assert_eq!(shown(&typed(&["52,000"], Some(Mark::Point)).unwrap()), "1 52000 52000");
    assert_eq!(shown(&typed(&["52,000"], Some(Mark::Comma)).unwrap()), "1 52 52");
    assert_eq!(shown(&typed(&["52.000", "10,0 kWh"], None).unwrap()), "2 52010 26005");
    assert!(faults(&plan, "id,energy\nA,52.000\nB,1.500\n")[0].contains("may be 52 or 52000"));
}

#[test]
fn no_text_makes_it_panic() {
    let plan = survey(&[PAY, GENDER]);
    let (form, mut state) = (Form::new(&plan).unwrap(), 1_u64);
    let pieces = [
        "gender", "pay", "count", ",", ",", ";", "\t", "\n", "\n", "man", "1", "9e399", ".", "-", "€", "\"",
        "Total", "²", "'", "000",
    ];
    for round in 0..3000 {
        let mut text = ["", "gender,pay\n", "gender,count,pay\nman,"][round % 3].to_owned();
        for _ in 0..round % 17 {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            text += pieces[(state >> 33) as usize % pieces.len()];
        }
        _ = form.paste(&text);
        if let Ok(entry) = open(&plan, &text).map_err(|fault| vec![fault]).and_then(|it| form.check(&it)) {
            assert_eq!(entry.review.figures.rows.len(), 3, "{text}");
        }
    }
}
