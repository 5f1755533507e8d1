//! What a column's name says about it, in the languages of the portals that members use.

use crate::cell::{fold, unit};

/// Words for a member, from the surest to the least sure. A household may have two meters.
const MEMBERS: [&str; 3] = [
    "member members mitglied teilnehmer",
    "household households house home customer client user participant subject person patient account \
     consumer dwelling building site haushalt kunde menage klant cliente utente lclid vid dataid",
    "meter device sensor station ean mpan pod prm cups nmi zahler zaehler zahlpunkt zaehlpunkt zahlernummer \
     messpunkt compteur contatore hospital clinic ward practice school shop store branch office company \
     plant facility",
];
/// Words for whoever holds records, beside the last of `MEMBERS`, and those for a person, who is one of the records.
const HOLDERS: &str = "employer organisation organization org firm business institution agency university \
                       firma unternehmen arbeitgeber betrieb krankenhaus klinik entreprise bedrijf empresa";
const PERSONS: &str = "participant subject person patient teilnehmer";
/// Words for a group, and words for what members are often grouped by.
const GROUPS: [&str; 2] = [
    "group groups grp gruppe groupe groep grupo gruppo path",
    "feeder region district area zone substation transformer cluster sector segment department team division \
     county state country city bezirk gebiet abgang strang wijk regio",
];
const IDS: &str = "id ids identifier uid uuid no nr num number nummer code key ref serial name";
const TIMES: &str = "time timestamp stamp ts date datetime dt day hour minute week weekday month year epoch unix \
                     utc gmt local t round step period slot interval tick zeit zeitpunkt zeitstempel \
                     messzeitpunkt uhrzeit datum tag stunde runde heure horodate jour tijd dag giorno ora \
                     fecha hora jahr monat woche kalenderwoche annee mois semaine jaar maand anno mese settimana \
                     ano mes semana dia yyyymmdd yyyymmddhh";
const ROUNDS: &str = "round runde step slot tick index";
const HOURS: &str = "hour hr h he hh stunde heure uur ora hora q qh";
const STARTS: &str =
    "start starts started begin beginn beginning from von ab van debut dal inizio desde inicio";
const ENDS: &str = "end ends ended ending until to till stop bis ende tot fin fine hasta";
const UNITS: &str = "kwh wh mwh kw w mw kvarh l m3 litres liters steps count";
const VALUES: &str = "value values val reading readings amount usage use energy power load demand total sum \
                      quantity qty cases visits admissions import export wert menge valeur valore valor waarde";
const VALUE_STEMS: [&str; 8] =
    ["consum", "consomm", "verbrauch", "verbruik", "volume", "messwert", "energie", "zahlerstand"];
/// Names of numeric columns that do not hold the readings.
const ASIDES: &str = "cost costs price rate temp temperature temperatur humidity voltage current frequency \
                      duration dauer age lat lon latitude longitude zip postcode size area index row offset \
                      kosten preis eur usd gbp chf min max avg average mean";
/// Names of columns that sort one member's readings into kinds.
const LABELS: &str = "type typ kind status state quality qualitat flag flags unit units uom einheit eenheid unite \
                      register tariff tarif direction richtung channel obis category description comment \
                      comments note notes remark remarks estimated ersatzwert source zone timezone tz";
const UNIT_WORDS: &str = "unit units uom einheit eenheid unite";
const TOTALS: &str = "total totals subtotal grand sum summe gesamt gesamtsumme totaal totale somme average \
                      mittelwert durchschnitt";

/// Words that name a meter's total, and those that may.
const REGISTER_STEMS: [&str; 7] =
    ["zahlerstand", "zaehlerstand", "meterstand", "cumul", "kumul", "odometer", "lifetime"];
const REGISTERS: &str =
    "total totals reading register counter index stand sum gesamt totaal totale lettura lectura";
const PERIODS: &str =
    "period periode periodo interval intervall intervalo slot sp ptu isp hh viertelstunde quarter kwartier";
const ZONES: &str = "offset zone timezone tz tzid timezoneoffset tzoffset utcoffset gmtoffset zeitzone tijdzone fuseau \
                     zona fuso huso decalage";

/// What columns measure: whole words, and after a `*` parts of words. The first names the quantity.
const QUANTITIES: [&str; 18] = [
    "temperature temp *temperat",
    "humidity *humid *feuchte *feuchtig *vochtig *umidit humedad",
    "gas gaz erdgas aardgas *gasverb",
    "water wasser eau acqua agua *wasserverb *waterverb",
    "export injection einspeisung *teruglever *einspeis immissione",
    "electricity strom stroom levering bezug afname import *electric *elektri *elettric *stromverb",
    "solar pv generation production *erzeug *opwek produzione",
    "heat heating warme waerme warmte chauffage",
    "voltage spannung spanning tension",
    "pressure *luftdruck druck *luchtdruk pression",
    "co2",
    "wind *windspeed *windgeschw",
    "rain rainfall *precipit *niederschlag neerslag regen",
    "irradiance radiation *strahlung",
    "calories *kalorien",
    "distance distanz afstand",
    "pulse puls heartrate heart",
    "total *zahlerstand *zaehlerstand *meterstand *cumul *kumul",
];

/// A piece of a date or a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Year,
    Quarter,
    Month,
    Week,
    Day,
    DayOfYear,
    Hour,
    Minute,
    Second,
}

const PARTS: [(Part, &str); 9] = [
    (Part::Year, "year yr yyyy yy jahr annee an jaar anno ano"),
    (Part::Quarter, "quarter qtr quartal trimestre kwartaal"),
    (Part::Month, "month mon mo mm monat mois maand mese mes yearmonth yyyymm"),
    (
        Part::Week,
        "week wk kw cw woche kalenderwoche semaine settimana semana isoweek yearweek weeknummer weeknum",
    ),
    (Part::Day, "day dd dy tag jour dag giorno dia"),
    (Part::DayOfYear, "doy yday dayofyear"),
    (Part::Hour, HOURS),
    (Part::Minute, "minute minutes min mi minuut minuto"),
    (Part::Second, "second seconds sec ss sekunde seconde"),
];

fn quantity_of(word: &str) -> Option<&'static str> {
    let names = |known: &str| known.strip_prefix('*').map_or(known == word, |stem| word.contains(stem));
    QUANTITIES.iter().find(|list| list.split(' ').any(names))?.split(' ').next()
}

fn among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The words of a name: `StepTotal` and `step_total` both have `step` and `total`.
#[derive(Clone, Default)]
pub(crate) struct Words(Vec<String>);

impl Words {
    pub(crate) fn of(name: &str) -> Words {
        let name: String = name.chars().take(200).collect();
        let mut spaced = String::new();
        let mut after_lower = false;
        for c in name.replace("kWh", "Kwh").replace("kW", "Kw").chars() {
            spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
            spaced.push(c);
            after_lower = c.is_lowercase();
        }
        let folded = fold(&spaced);
        let words = folded.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        Words(words.flat_map(split_compound).map(str::to_owned).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn any(&self, list: &str) -> bool {
        self.0.iter().any(|word| among(list, word))
    }

    fn only(&self, lists: &[&str]) -> bool {
        !self.0.is_empty() && self.0.iter().all(|word| lists.iter().any(|list| among(list, word)))
    }

    /// How likely this is to name the member's column: the lower, the likelier.
    pub(crate) fn member_rank(&self) -> Option<usize> {
        if self.only(&[MEMBERS[0], MEMBERS[1], MEMBERS[2], IDS]) {
            return Some(
                MEMBERS.iter().position(|list| self.any(list)).unwrap_or(3 + usize::from(!self.says_id())),
            );
        }
        let other = self.is_value() || self.is_label() || self.is_aside() || self.mentions_time();
        (self.is_id() && !other).then_some(5)
    }

    /// The same where each row is a record, so that an id or a person's name is the record's own.
    pub(crate) fn holder_rank(&self) -> Option<usize> {
        match self.member_rank() {
            _ if self.any(PERSONS) => None,
            Some(0) => Some(0),
            _ if self.any(HOLDERS) && self.only(&[HOLDERS, IDS]) => Some(1),
            Some(2) => Some(1),
            Some(1) => Some(2),
            _ => None,
        }
    }

    /// How likely this is to name the group's column: the lower, the likelier.
    pub(crate) fn group_rank(&self) -> Option<usize> {
        GROUPS
            .iter()
            .position(|list| self.any(list))
            .filter(|_| self.only(&[GROUPS[0], GROUPS[1], MEMBERS[0], IDS]))
    }

    pub(crate) fn is_id(&self) -> bool {
        self.0.last().is_some_and(|word| among(IDS, word))
    }

    pub(crate) fn says_id(&self) -> bool {
        self.any("id")
    }

    pub(crate) fn is_bare_id(&self) -> bool {
        self.0.is_empty() || self.only(&[IDS, "unnamed 0 index level row"])
    }

    pub(crate) fn is_time(&self) -> bool {
        self.only(&[TIMES, STARTS, ENDS, "s ms of number no"]) && !self.is_bare_id()
    }

    pub(crate) fn mentions_time(&self) -> bool {
        self.is_time() || self.any(TIMES) && !self.is_value()
    }

    pub(crate) fn is_round(&self) -> bool {
        self.any(ROUNDS)
    }

    /// Whether numbers under this name can only be rounds, unlike a pay scale's `step` or a `year` at school.
    pub(crate) fn counts_rounds(&self) -> bool {
        self.any("round runde period week day month time timestamp date")
    }

    /// Whether it names a date in one person's life.
    pub(crate) fn is_personal_time(&self) -> bool {
        self.0.iter().any(|word| {
            ["birth", "born", "dob", "geburt", "hire", "joined"].iter().any(|stem| word.starts_with(stem))
        })
    }

    pub(crate) fn is_hour(&self) -> bool {
        self.any(HOURS) && self.only(&[HOURS, STARTS, ENDS, "of day"])
    }

    pub(crate) fn is_start(&self) -> bool {
        self.any(STARTS) && !self.any(ENDS)
    }

    pub(crate) fn is_end(&self) -> bool {
        self.any(ENDS) && !self.any(STARTS)
    }

    pub(crate) fn is_utc(&self) -> bool {
        self.any("utc gmt")
            && !self.any("bst")
            && !self.0.iter().any(|word| word.contains(|c: char| c.is_ascii_digit()))
    }

    fn has_value_stem(&self) -> bool {
        self.0.iter().any(|word| word != "consumer" && VALUE_STEMS.iter().any(|stem| word.contains(stem)))
    }

    /// Whether it has a word for readings or for their unit, whatever else it has.
    pub(crate) fn mentions_value(&self) -> bool {
        self.any(VALUES) || self.any(UNITS) || self.has_value_stem()
    }

    pub(crate) fn is_value(&self) -> bool {
        // `Verbrauch, Einheit kWh` gives its unit, and is no column of units.
        let own_unit =
            || self.any(UNITS) && self.0.iter().all(|word| !among(LABELS, word) || among(UNIT_WORDS, word));
        self.mentions_value() && !self.is_aside() && (!self.is_label() || own_unit())
    }

    pub(crate) fn is_register(&self) -> bool {
        let stem = |word: &String| REGISTER_STEMS.iter().any(|stem| word.contains(stem));
        self.0.iter().any(stem) || self.any("running") && self.any("total sum")
    }

    pub(crate) fn may_be_register(&self) -> bool {
        self.any(REGISTERS)
    }

    /// What it says is measured.
    pub(crate) fn quantity(&self) -> Option<&'static str> {
        self.0.iter().find_map(|word| quantity_of(word))
    }

    /// The quantity, if it is one that a utility meters.
    pub(crate) fn metered(&self) -> Option<&'static str> {
        self.quantity().filter(|quantity| among("gas water electricity solar heat", quantity))
    }

    /// Whether it names a quantity and nothing else, unlike `Water Lane`.
    pub(crate) fn is_quantity(&self) -> bool {
        self.quantity().is_some()
            && self.0.iter().all(|word| quantity_of(word).or_else(|| unit(word)).is_some())
    }

    /// The piece of a date that it names, as `Monat`, `ISO week` and `day of year` do.
    pub(crate) fn part(&self) -> Option<Part> {
        let filler =
            |word: &&String| among("of the number num no nr iso epi calendar local utc start name", word);
        let part = |word: &String| PARTS.iter().find(|(_, list)| among(list, word)).map(|&(part, _)| part);
        let weekly =
            self.any("week woche kalenderwoche semaine settimana semana") && !self.any("day tag jour");
        if weekly && !self.mentions_value() {
            return Some(Part::Week);
        }
        match *self.0.iter().filter(|word| !filler(word)).map(part).collect::<Option<Vec<_>>>()? {
            [Part::Day, Part::Year] => Some(Part::DayOfYear),
            [part] | [Part::Year, part] | [part, Part::Year] => Some(part),
            [part @ Part::Day, Part::Month] | [part @ Part::Hour, Part::Day] => Some(part),
            _ => None,
        }
    }

    /// Whether it may number the stretches of a day.
    pub(crate) fn is_period(&self) -> bool {
        let others = "settlement trading time half hour hourly of day number num no nr id index";
        self.any(PERIODS) && self.only(&[PERIODS, others]) || self.any("half") && self.only(&[others])
    }

    /// Settlement periods are half hours, unless a day's numbers show otherwise.
    pub(crate) fn is_half_hour(&self) -> bool {
        self.any("settlement sp half hh")
    }

    pub(crate) fn is_minute(&self) -> bool {
        self.any("minute minutes min minuut minuto")
    }

    pub(crate) fn is_unix(&self) -> bool {
        self.any("unix epoch posix")
    }

    pub(crate) fn is_date(&self) -> bool {
        self.only(&["date day datum tag fecha jour dag giorno"])
    }

    /// Whether it may name a time's zone or offset.
    pub(crate) fn is_zone(&self) -> bool {
        self.any(ZONES)
            && self.only(&[
                ZONES,
                "utc gmt time local horaire horaria horario orario name id cd code \
                 in from to seconds sec s minutes min mins hours h ms",
            ])
    }

    /// Whether it says no more than `zone` or `offset`, which have other meanings too.
    pub(crate) fn is_vague_zone(&self) -> bool {
        !self.any("utc gmt time horaria") && (self.any("zone zona") || self.only(&["offset decalage"]))
    }

    /// Whether it is named after JavaScript's `getTimezoneOffset`, which counts the minutes behind UTC.
    pub(crate) fn is_script_offset(&self) -> bool {
        self.0 == ["timezone", "offset"]
            || self.0 == ["time", "zone", "offset"]
            || self.0 == ["timezoneoffset"]
    }

    pub(crate) fn is_beside(&self) -> bool {
        self.is_aside() || self.is_label()
    }

    pub(crate) fn is_aside(&self) -> bool {
        self.any(ASIDES)
    }

    pub(crate) fn is_label(&self) -> bool {
        self.any(LABELS)
    }

    pub(crate) fn is_unit_column(&self) -> bool {
        self.only(&[UNIT_WORDS])
    }

    pub(crate) fn is_unit(&self) -> bool {
        self.only(&[UNITS, "in"])
    }

    pub(crate) fn is_total(&self) -> bool {
        self.any(TOTALS) && self.only(&[TOTALS, UNITS])
    }

    /// Whether it is like `cases` or `number of patients`.
    pub(crate) fn is_head_count(&self) -> bool {
        const COUNTS: &str = "n count counts total freq frequency headcount cases patients people persons staff \
            employees anzahl nombre aantal";
        self.any(COUNTS) && !self.says_id()
    }

    /// Whether this can only be the name of the member's or the time's column.
    pub(crate) fn is_key(&self) -> bool {
        self.is_time() || self.member_rank().is_some_and(|rank| rank < 5)
    }
}

pub(crate) fn says_total(cell: &str) -> bool {
    // This runs on every row, and few cells begin like one of `TOTALS`.
    let begins = |start: &[u8]| TOTALS.as_bytes().windows(3).any(|three| three.eq_ignore_ascii_case(start));
    cell.starts_with(['t', 'T', 's', 'S', 'g', 'G', 'a', 'A', 'm', 'M', 'd', 'D'])
        && !cell.ends_with(|c: char| c.is_ascii_digit())
        && cell.as_bytes().get(..3).is_some_and(begins)
        && Words::of(cell).is_total()
}

/// Splits `activityhour` and `steptotal`, whose word boundaries are lost when a header changes its letter case.
fn split_compound(word: &str) -> Vec<&str> {
    const TAILS: [&str; 8] = ["time", "date", "hour", "day", "total", "value", "kwh", "id"];
    if [TIMES, IDS, VALUES, MEMBERS[1], TOTALS].iter().any(|list| among(list, word)) {
        return vec![word];
    }
    let split = |tail: &&'static str| {
        let head = word.strip_suffix(tail).filter(|head| head.len() > 2)?;
        // `david` and `grid` are no ids.
        (*tail != "id" || MEMBERS.iter().any(|list| among(list, head))).then(|| vec![head, *tail])
    };
    TAILS.iter().find_map(split).unwrap_or_else(|| vec![word])
}
