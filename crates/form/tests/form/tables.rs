//! Tables that are taken, and what is shown of them.

use hushsum::error::Misfit;
use hushsum::statistic::{Clip, Summary, Total};
use hushsum::{Decimal, Plan, Reading, Statistic};
use hushsum_form::{Form, Kind, Pasted, Sheet};

use crate::{GENDER, PAY, entry, open, shown, survey, terms, terms_of};

const STAFF: &str = "woman 2 100000 50000|man 1 61250 61250|(all) 3 161250 53750";

fn coordinates(plan: &Plan, reading: Reading<'_>) -> Result<Vec<i128>, Misfit> {
    let mut steps = vec![7; plan.layout().coordinates()];
    plan.layout().encode(reading, &mut steps).map(|()| steps)
}

#[test]
fn records_and_totals_give_one_report_however_they_are_saved() {
    let plan = survey(&[PAY, GENDER]);
    let clean = entry(&plan, "gender,pay\nwoman,52000\nwoman,48000\nman,61250\n");
    for file in [
        "\u{feff}Pay,Gender\r\n52000,Woman\r\n48000,WOMAN \r\n\r\n61250,man",
        "Payroll 2027\n\nid;Gender;Pay (€)\n7;woman;52.000,00 €\n8;woman;48.000 €\n9;man;61.250\nTotal;;161.250\n",
        "name,gender,pay_eur\n\"Doe, J\",woman,\"€52,000\"\nB,woman,\"48,000 EUR\"\nC,man,\"61,250\"\n",
        "gender\tpay in EUR\tstaff\nwoman\t52 000\tA\nwoman\t48'000\tB\nman\t6.125E4\tC\n",
        "company,gender,total pay\nacme,woman,52000\nAcme,woman,48000\nacme,man,61250\n",
        "gender,rating,pay\nwoman,Average,52000\nwoman,Good,48000\nwoman Total,,100000\nman,Average,61250\n",
        "gender,count,total pay (EUR)\nwoman,2,100000\nman,1,61250\n",
        "Gender;Number of employees;Sum of pay\nman;1;61.250\nwoman;2,0;100.000\nGrand total;3;161.250\n",
        "gender,head count,pay\nwoman,2,100000.00\nman,1,61249.5\n,,\n",
    ] {
        let other = entry(&plan, file);
        assert_eq!((shown(&other).as_str(), &other.review.digest), (STAFF, &clean.review.digest), "{file}");
        assert_eq!(coordinates(&plan, other.reading()), coordinates(&plan, clean.reading()));
        assert_eq!(other.review.doubts, [""; 0], "{file}");
    }
    let utf16: Vec<u8> = "\u{feff}gender\tpay\nwoman\t52000\nwoman\t48000\nman\t61250"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(shown(&entry(&plan, utf16)), STAFF);
    assert_ne!(
        entry(&plan, "gender,pay\nwoman,52000\nwoman,48000\nman,61251\n").review.digest,
        clean.review.digest
    );
}

#[test]
fn a_workbook_gives_its_cells() {
    let book = include_bytes!("staff.xlsx");
    let plan = survey(&[PAY, GENDER]);
    let (form, fault) = (Form::new(&plan).unwrap(), open(&plan, book).unwrap_err());
    assert_eq!(
        fault.remedy,
        Some(hushsum_form::Remedy::Sheet(["2026", "2027", "dollars", "filtered"].map(String::from).into()))
    );
    let check = |sheet| form.check(&form.open("staff.xlsx", book.into(), Some(sheet)).unwrap());
    assert_eq!(shown(&check("2027").unwrap()), STAFF);
    assert!(check("dollars").unwrap_err()[0].text.contains("\"52000 $\" is not in EUR"));
    let hidden = form.open("staff.xlsx", book.into(), Some("filtered")).unwrap_err();
    assert!(hidden.text.ends_with("filtered out, and would count: 3"), "{hidden}");
    // A number in a workbook has no separator to doubt.
    assert!(shown(&check("2026").unwrap()).starts_with("woman 1 520 520"));
}

#[test]
fn every_kind_of_workbook_is_read_as_it_is_shown() {
    let books: [&[u8]; 3] =
        [include_bytes!("shown.xlsx"), include_bytes!("shown.xls"), include_bytes!("shown.ods")];
    for book in books {
        let read = |fields: &[&str], sheet| {
            let plan = survey(fields);
            let form = Form::new(&plan).unwrap();
            let sheet = form.open("book", book.into(), Some(sheet))?;
            form.check(&sheet).map(|entry| shown(&entry)).map_err(|faults| faults[0].clone())
        };
        let typed = "hours,pay,sick\n50%,52000 €,35%\n100%,48000 €,1.1250%\n";
        let fields = [PAY, "sick=0..100 %", "hours=50%,80%,100%"];
        assert_eq!(read(&fields, "shown"), Ok(shown(&entry(&survey(&fields), typed))));
        for (field, sheet, words) in [
            ("pay=0..200000 USD", "shown", "is not in USD"),
            ("sick=0..1", "shown", "\"35%\" is a percentage"),
            (PAY, "hidden", "filtered out, and would count: 3"),
        ] {
            assert!(read(&[field], sheet).unwrap_err().text.contains(words), "{field}");
        }
        // There the sign is only text after the number.
        assert_eq!(read(&["rate=0..100 %"], "shown").unwrap(), "2 47 23.5");
    }
}

#[test]
fn totals_are_those_of_their_records_in_a_range_that_lacks_zero() {
    let plan = survey(&["gain=-50..50", "age=18..70", GENDER]);
    let records = entry(&plan, "gender,gain,age\nman,-12.5,18\nman,-50,70\nwoman,3,40\n");
    let totals = entry(&plan, "gender,count,gain,age\nman,2,-62.5,88\nwoman,1,3,40\n");
    assert_eq!(coordinates(&plan, totals.reading()), coordinates(&plan, records.reading()));
    assert!(shown(&totals).ends_with("(all) 3 -59.5 -19.8 128 42.67"), "{}", shown(&totals));
}

#[test]
fn the_library_refuses_totals_that_no_records_have() {
    let plan = survey(&["age=18..70", GENDER]);
    let total = |count, sum: i64| Total { count, sums: vec![sum.into()] };
    let encode = |totals: &[Total]| coordinates(&plan, Reading::Totals(totals));
    assert_eq!(encode(&[total(0, 0), total(0, 0)]), coordinates(&plan, Reading::Missing));
    for wrong in
        [total(2, 35), total(2, 141), total(0, 1), Total { count: 1, sums: vec![Decimal::new(1, 300)] }]
    {
        assert_eq!(encode(&[total(1, 20), wrong]), Err(Misfit::ImpossibleTotal));
    }
    assert_eq!(encode(&[total(200, 4000), total(201, 4000)]), Err(Misfit::TooManyRecords { most: 400 }));
    assert_eq!(encode(&[total(1, 20)]), Err(Misfit::NoTotals));
    let single = terms(&["age=18..70"], None).plan().unwrap();
    assert_eq!(coordinates(&single, Reading::Totals(&[total(1, 20)])), Err(Misfit::NoTotals));
}

#[test]
fn only_totals_under_noise_need_a_pledge() {
    let (totals, mut exact) = ("count,pay\n2,100000\n", terms(&[PAY], Some(400)));
    assert!(entry(&survey(&[PAY]), totals).review.pledge.unwrap().contains("pay from 0 to 200000 EUR"));
    assert_eq!(entry(&survey(&[PAY]), "pay\n52000\n").review.pledge, None);
    assert_eq!(entry(&survey(&[GENDER]), "gender,cases\nman,4\n").review.pledge, None);
    exact.privacy = hushsum::Privacy::None;
    assert_eq!(entry(&exact.plan().unwrap(), totals).review.pledge, None);
}

#[test]
fn the_template_comes_back_filled_in_and_keeps_text_as_text() {
    let plan = survey(&["count=0..9 Stück", "band==1+1,-5,a;b"]);
    let form = Form::new(&plan).unwrap();
    let template = form.template();
    assert_eq!(template, "\u{feff}band,number of records,total count (Stück)\n'=1+1,,\n'-5,,\n\"a;b\",,\n");
    let filled = entry(&plan, template.replacen(",,", ",2,7.125", 2));
    assert_eq!(shown(&filled), "=1+1 2 7.125 3.562|-5 2 7.125 3.562|a;b 0 0|(all) 4 14.25 3.562");
    // A correction begins from what was sent.
    let again = form.check(filled.review.sheet.as_ref().unwrap()).unwrap();
    assert_eq!(again.review.digest, filled.review.digest);
}

#[test]
fn every_statistic_has_a_form() {
    let range = "0..5".parse().unwrap();
    let plan = |statistic| terms_of(statistic).plan().unwrap();
    for file in ["value\n1.25\n", "kWh\n1,25\n", "date,Value\n2027-01-01,1.25 kWh\n"] {
        assert_eq!(shown(&entry(&plan(Statistic::Mean(range)), file)), "1.25");
    }
    assert_eq!(shown(&entry(&plan(Statistic::Vector(vec![range; 2])), "value 2,value 1\n4,3\n")), "3 4");
    let clipped = plan(Statistic::Clipped(Clip::new(2, 5.into()).unwrap()));
    assert_eq!(shown(&entry(&clipped, "value 1,value 2\n-3,4\n")), "-3 4");
    assert!(Form::new(&plan(Statistic::Vector(vec![range; 1001]))).is_err());
    assert_eq!(shown(&entry(&terms(&[GENDER], None).plan().unwrap(), "gender\nMan\n")), "man");
    assert_eq!(shown(&entry(&survey(&[]), "patients\n\"1,0\"\n")), "1");

    let mut banded = terms(&[PAY], Some(9));
    let Statistic::Table(table) = &mut banded.statistic else { unreachable!() };
    table.summary = Summary::Histogram(vec![50000.into()]);
    let banded = banded.plan().unwrap();
    assert_eq!(shown(&entry(&banded, "pay\n52,000\n48,000\n70,000\n")), "1 2");
    assert!(open(&banded, "count,pay\n2,100000\n").unwrap_err().text.contains("takes no totals"));
}

#[test]
fn a_paste_is_a_table_or_else_cells_that_keep_their_places() {
    let plan = survey(&[PAY, GENDER]);
    let form = Form::new(&plan).unwrap();
    let Ok(Pasted::Sheet(sheet)) =
        form.paste("gender\tcount\tpay\r\nwoman\t2\t100.000\r\nman\t1\t61.250\r\n")
    else {
        panic!()
    };
    assert_eq!((sheet.kind, shown(&form.check(&sheet).unwrap()).as_str()), (Kind::Totals, STAFF));
    let Ok(Pasted::Cells(cells)) = form.paste("\n52,000\n\n1,5\t7\n") else { panic!() };
    assert_eq!(cells, [["", ""], ["52,000", ""], ["", ""], ["1,5", "7"]]);
}

#[test]
fn slips_within_the_range_are_doubted() {
    let plan = survey(&[PAY]);
    for (file, words) in [
        ("pay\n52\n48\n", "Is it in thousands"),
        ("count,pay\n4,52000\n", "Are they means"),
        ("name,pay,bonus\nA,52,000\nB,61000,0\nC,70000,0\n", "as low as 52"),
        ("pay\n30000\n40000\n50000\n120000\n", "Is it a row of totals"),
    ] {
        assert!(entry(&plan, file).review.doubts.concat().contains(words), "{file}");
    }
    assert!(entry(&survey(&["sick=0..100 %"]), "sick\n0.35\n0.2\n").review.doubts[0].contains("0.35"));
    let titled = entry(&plan, "Pay\n\nid,pay (monthly)\nE7,4000\n").review;
    assert_eq!(
        (&*titled.figures.rows[0][1], &*titled.notes[0]),
        ("4000", "took the column \"pay (monthly)\" for \"pay (EUR)\"")
    );
}

#[test]
fn a_record_is_clamped_only_on_the_persons_word_and_then_counted_as_clamped() {
    let plan = survey(&[PAY]);
    let (form, sheet) = (Form::new(&plan).unwrap(), open(&plan, "pay\n350000\n50000\n").unwrap());
    assert_eq!(form.check(&sheet).unwrap_err()[0].remedy, Some(hushsum_form::Remedy::Clamp));
    let entry = form.check(&Sheet { clamp: true, ..sheet }).unwrap();
    assert_eq!(coordinates(&plan, entry.reading()).unwrap(), [250000, 2, 1]);
    assert!(entry.review.notes.concat().contains("1 figure outside 0 to 200000 EUR"));
    assert!(!format!("{entry:?}").contains("0000"));
}

#[test]
fn without_categories_only_a_last_row_is_left_out_as_a_summary() {
    let plan = survey(&[PAY]);
    assert_eq!(
        shown(&entry(&plan, "name,rating,pay\nA,Average,30000\nB,Good,50000\nMedian,,40000\n")),
        "2 80000 40000"
    );
    assert_eq!(shown(&entry(&plan, "unit,count,pay\nTotal,2,80000\n")), "2 80000 40000");
    assert!(
        open(&plan, "name,pay\nA,30000\nSales total,30000\nB,50000\n").unwrap_err().text.starts_with("row 3")
    );
}
