//! The text of one `--value`.

use std::fmt;
use std::str::FromStr;

use hushsum::Decimal;

/// One `--value`: `1.5`, or by its measure's name `import=1.5`. With nothing after the `=`, it is blank.
#[derive(Clone, PartialEq, Eq)]
pub struct GivenValue {
    pub(super) name: Option<String>,
    pub(super) value: Option<Decimal>,
}

impl FromStr for GivenValue {
    type Err = <Decimal as FromStr>::Err;

    fn from_str(text: &str) -> Result<GivenValue, Self::Err> {
        let Some((name, value)) = text.rsplit_once('=') else {
            return text.parse::<Decimal>().map(Into::into);
        };
        let value = Some(value.trim()).filter(|value| !value.is_empty()).map(str::parse).transpose()?;
        Ok(GivenValue { name: Some(name.trim().to_owned()), value })
    }
}

impl From<Decimal> for GivenValue {
    fn from(value: Decimal) -> GivenValue {
        GivenValue { name: None, value: Some(value) }
    }
}

impl From<i64> for GivenValue {
    fn from(value: i64) -> GivenValue {
        Decimal::from(value).into()
    }
}

/// A reading is private, so this shows only its name.
impl fmt::Debug for GivenValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GivenValue").field("name", &self.name).finish_non_exhaustive()
    }
}
