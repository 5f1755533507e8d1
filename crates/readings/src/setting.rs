//! Choices that are given for a member once, in place of a column.

use std::fmt;
use std::str::FromStr;

use hushsum::Table;

/// A member's choice in one category. Written `NAME=CHOICE`, like `tariff=day`.
#[derive(Clone, PartialEq, Eq)]
pub struct Setting {
    /// The category, in any letter case.
    pub name: String,
    /// The choice, which is a secret.
    pub choice: String,
}

/// A setting that does not fit a cohort's categories. It quotes no choice that was given.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SetError {
    /// It is not `NAME=CHOICE`.
    #[error("this is no category with a choice\nhelp: write NAME=CHOICE, like tariff=day")]
    Syntax,
    /// The cohort has no categories.
    #[error("the cohort has no categories\nhelp: leave out --set")]
    NoCategories,
    /// It has no category of this name, but these.
    #[error("the cohort has no category {0:?}\nhelp: give --set one of {1}")]
    NoSuchCategory(String, String),
    /// This category has only these choices.
    #[error("the category {0:?} has no such choice\nhelp: give --set one of {1}")]
    NoSuchChoice(String, String),
    /// This category is given two choices.
    #[error("the category {0:?} is given two choices\nhelp: pass --set once for each category")]
    Twice(String),
    /// This category, which has these choices, is given none.
    #[error("the category {0:?} has no choice\nhelp: pass --set '{0}=CHOICE', with one of {1}")]
    Unset(String, String),
}

impl FromStr for Setting {
    type Err = SetError;

    fn from_str(text: &str) -> Result<Setting, SetError> {
        match text.split_once('=').map(|(name, choice)| (name.trim(), choice.trim())) {
            None | Some(("", _) | (_, "")) => Err(SetError::Syntax),
            Some((name, choice)) => Ok(Setting { name: name.to_owned(), choice: choice.to_owned() }),
        }
    }
}

impl fmt::Debug for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setting").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The choice that the settings give each of a table's categories, if they give one.
///
/// # Errors
///
/// If a category or a choice is unknown, or a category gets two.
pub fn settle(settings: &[Setting], table: &Table) -> Result<Vec<Option<usize>>, SetError> {
    let (categories, mut choices) = (&table.categories, vec![None; table.categories.len()]);
    for Setting { name, choice } in settings {
        let Some(at) = table.category(name) else {
            return Err(match Vec::from_iter(categories.iter().map(|category| &*category.name)).join(", ") {
                known if known.is_empty() => SetError::NoCategories,
                known => SetError::NoSuchCategory(name.clone(), known),
            });
        };
        let category = &categories[at];
        let unknown = |_| SetError::NoSuchChoice(category.name.clone(), category.choices.join(", "));
        let choice = category.choice(choice).map_err(unknown)?;
        if choices[at].replace(choice).is_some_and(|other| other != choice) {
            return Err(SetError::Twice(category.name.clone()));
        }
    }
    Ok(choices)
}
