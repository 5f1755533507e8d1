//! A table of `member,group`, and the members that its names stand for.

mod columns;

use std::collections::{HashMap, HashSet};

use hushsum::groups::{Groups, clean_path};
use indexmap::IndexMap;

use crate::cell::{fold, is_missing, member_name, trim};
use crate::error::{Fault, Few, Quoted, ReadError};
use crate::format::{self, Sheet};
use crate::note::count;
use crate::options::Options;
use crate::source::Source;

/// Each member's group, by the names in a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GroupsFile {
    name: Option<String>,
    /// Each member's path, and its line.
    paths: IndexMap<String, (String, u32)>,
    /// A header like `school,north`, which is a row after all if a member has that name.
    header: Option<(String, String)>,
    /// The first spelling of each group and parent, by its path in lower case.
    spellings: HashMap<String, String>,
}

/// A file's groups among a cohort's members.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resolved {
    /// The groups, by member number.
    pub groups: Groups,
    /// The names that are no member's. They may join later.
    pub unknown: Vec<String>,
    /// How many members have no group.
    pub ungrouped: usize,
}

impl GroupsFile {
    /// Reads a table in any format, with or without a header.
    ///
    /// # Errors
    ///
    /// If its two columns cannot be told, or a member is in two groups.
    pub fn read(source: &Source) -> Result<GroupsFile, ReadError> {
        let mut file = GroupsFile { name: Some(source.name().to_owned()), ..GroupsFile::default() };
        let options = Options { wordy: true, ..Options::default() };
        let opened = source.open().map_err(ReadError::from);
        let added = opened.and_then(|(mut bytes, size)| {
            format::open(&mut bytes, size, &options, &mut |_, sheet, _| file.add_sheet(&sheet?))
        });
        added.map_err(|error| error.in_file(source.name()))?;
        file.checked()
    }

    /// Takes each member's name, and its group.
    ///
    /// # Errors
    ///
    /// If a member is in two groups, or a group's name is not allowed.
    pub fn from_pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, ReadError> {
        let mut file = GroupsFile::default();
        pairs.into_iter().try_for_each(|(member, group)| file.add(trim(member), trim(group), 0))?;
        file.checked()
    }

    /// Each member's name and its group's path, in the file's order.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.paths.iter().map(|(member, (path, _))| (&**member, &**path))
    }

    /// Finds the file's names among some members, each with its number and its name.
    ///
    /// A name counts as it is written, then in any letter case and without leading zeros, then as a member's number.
    /// Numbers do not count where members are named by other numbers, since a stranger's name would then pass for one.
    ///
    /// # Errors
    ///
    /// If two spellings put one member in two groups.
    pub fn resolve<'a>(
        &self,
        members: impl IntoIterator<Item = (u32, &'a str)>,
    ) -> Result<Resolved, ReadError> {
        let members: Vec<(u32, &str)> = members.into_iter().collect();
        let exact: HashMap<&str, u32> = members.iter().map(|&(number, name)| (name, number)).collect();
        let mut loosely = HashMap::new();
        for &(number, name) in &members {
            loosely.entry(loose(name)).and_modify(|shared| *shared = None).or_insert(Some(number));
        }
        let is_renumbered =
            |&(number, name): &(u32, &str)| name.parse::<u128>().is_ok_and(|own| own != u128::from(number));
        let numbers: HashSet<u32> = if members.iter().any(is_renumbered) {
            HashSet::new()
        } else {
            members.iter().map(|&(number, _)| number).collect()
        };
        let by_name = |name: &str| exact.get(name).copied().or_else(|| *loosely.get(&loose(name))?);

        let (mut found, mut unknown) = (IndexMap::new(), Vec::new());
        for (name, (path, line)) in &self.paths {
            match by_name(name).or_else(|| name.parse().ok().filter(|number| numbers.contains(number))) {
                None => unknown.push(name.clone()),
                Some(number) => {
                    let known: &str = found.entry(number).or_insert(&**path);
                    if known != path {
                        return Err(self.blame(two_groups(name, known, path).at(*line)));
                    }
                }
            }
        }
        if let Some((number, path)) =
            self.header.as_ref().and_then(|(name, path)| Some((by_name(name)?, path)))
        {
            found.entry(number).or_insert(path);
        }
        let ungrouped = members.len().saturating_sub(found.len());
        Ok(Resolved { groups: self.groups(found)?, unknown, ungrouped })
    }

    /// As [`resolve`](Self::resolve), for members who are all known by now.
    ///
    /// # Errors
    ///
    /// Also if the file names none of them.
    pub fn resolve_all<'a>(
        &self,
        members: impl IntoIterator<Item = (u32, &'a str)>,
    ) -> Result<Resolved, ReadError> {
        let members: Vec<(u32, &str)> = members.into_iter().collect();
        let resolved = self.resolve(members.iter().copied())?;
        if resolved.ungrouped < members.len() {
            return Ok(resolved);
        }
        let name = |&(number, name): &(u32, &str)| match name {
            "" => number.to_string(),
            name => Quoted::new(name).to_string(),
        };
        Err(self.blame(
            Fault::Strangers(some_of(&resolved.unknown), Few::up_to(5, members.iter().map(name))).into(),
        ))
    }

    fn add_sheet(&mut self, sheet: &Sheet) -> Result<(), ReadError> {
        let listing = columns::find(sheet)?;
        for (member, group, line) in listing.rows() {
            self.add(member, group, line)?;
        }
        self.header = listing.doubtful_header().map(|(member, group)| (member.to_owned(), self.path(group)));
        Ok(())
    }

    fn add(&mut self, member: &str, group: &str, line: u32) -> Result<(), ReadError> {
        // `NA` may be North America.
        let is_name = ["na", "none", "unknown"].iter().any(|word| group.eq_ignore_ascii_case(word));
        if is_missing(group) && !is_name {
            return Ok(());
        } else if member.is_empty() {
            return Err(Fault::GroupOfNobody(Quoted::new(group)).at(line));
        }
        let path = self.path(group);
        clean_path(&path).map_err(|fault| Fault::GroupPath(Quoted::new(group), fault).at(line))?;
        let (known, _) = self.paths.entry(member_name(member).into_owned()).or_insert((path.clone(), line));
        if *known == path { Ok(()) } else { Err(two_groups(member, known, &path).at(line)) }
    }

    /// A group's path without spaces around its parts, each in the letter case that it first had.
    fn path(&mut self, group: &str) -> String {
        let parts = group.split('/').map(trim).filter(|part| !part.is_empty()).map(member_name);
        // The library refuses a path that is this deep.
        parts.take(200).fold(String::new(), |parent, part| {
            let path = if parent.is_empty() { part.into_owned() } else { format!("{parent}/{part}") };
            self.spellings.entry(path.to_lowercase()).or_insert(path).clone()
        })
    }

    fn checked(self) -> Result<GroupsFile, ReadError> {
        if self.paths.is_empty() {
            return Err(self.blame(Fault::NoGroups.into()));
        }
        Ok(self)
    }

    fn groups<'a>(&self, paths: impl IntoIterator<Item = (u32, &'a str)>) -> Result<Groups, ReadError> {
        Groups::new(paths).map_err(|fault| self.blame(Fault::Groups(fault).into()))
    }

    fn blame(&self, error: ReadError) -> ReadError {
        error.in_file(self.name.as_deref().unwrap_or("the groups"))
    }
}

impl Resolved {
    /// The unknown names in one sentence, if there are any.
    pub fn warning(&self) -> Option<String> {
        let (names, listed) = (count(self.unknown.len(), "name"), some_of(&self.unknown));
        (!self.unknown.is_empty()).then(|| format!("the groups have {names} that no member has: {listed}"))
    }
}

fn some_of(names: &[String]) -> Few {
    Few::up_to(5, names.iter().map(|name| Quoted::new(name)))
}

fn two_groups(member: &str, one: &str, other: &str) -> Fault {
    Fault::TwoGroups(Quoted::new(member), Quoted::new(one), Quoted::new(other))
}

/// A name as it survives a spreadsheet, which drops the zeros of `007`.
fn loose(name: &str) -> String {
    name.parse::<u128>().map_or_else(|_| fold(name), |number| number.to_string())
}
