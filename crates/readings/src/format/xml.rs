//! XML as a stream of elements. It knows no entities but the five built in, so it expands and fetches nothing.

use std::borrow::Cow;
use std::io::{BufRead, Take};

use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use crate::error::{Fault, ReadError};
use crate::limits;

/// The text after its declaration, whose encoding no longer holds, if it is XML or a web page.
pub(super) fn body(text: &str) -> Option<&str> {
    let start = text.trim_start();
    let declared = start.strip_prefix("<?xml").and_then(|rest| Some(rest.split_once("?>")?.1));
    declared.or((start.starts_with('<') && text.trim_end().ends_with('>')).then_some(text))
}

pub(super) enum Node<'a> {
    Open(&'a Element<'a>),
    /// The end of an element, with the text since the last tag.
    Close(&'a str),
    /// Text that an element interrupts.
    Text(&'a str),
}

pub(super) struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    /// The values of these attributes, whatever their prefixes. One that is absent is empty.
    pub(super) fn attributes<const N: usize>(&self, names: [&str; N]) -> Result<[Cow<'_, str>; N], Fault> {
        let mut values = [const { Cow::Borrowed("") }; N];
        // Some versions of Apple's export repeat an attribute.
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            if let Some(at) = names.iter().position(|&name| name == attribute.key.local_name().into_inner()) {
                values[at] = if attribute.value.contains('&') {
                    unescape(&attribute.value).map_err(damaged)?.into_owned().into()
                } else {
                    attribute.value
                };
            }
        }
        Ok(values)
    }
}

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::damaged("XML", cause)
}

/// Shows `visit` each node of at most `limit` bytes of XML, with its line and the names of the elements that lead to
/// it. Those have no prefixes, and end with the element that opens or closes.
pub(super) fn walk(
    input: impl BufRead,
    limit: u64,
    mut visit: impl FnMut(&[&str], Node<'_>, u32) -> Result<(), Fault>,
) -> Result<(), ReadError> {
    let mut reader = quick_xml::Reader::from_reader(input.take(0));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut text, mut path, mut line) = (Vec::new(), String::new(), Vec::<String>::new(), 1u32);
    loop {
        buffer.clear();
        Take::set_limit(reader.get_mut(), limits::LINE_BYTES as u64);
        let event = reader.read_event_into(&mut buffer);
        if reader.buffer_position() > limit {
            return Err(Fault::UnpacksTooLarge((limit >> 20) as usize).into());
        } else if reader.get_mut().limit() == 0 || text.len() > limits::LINE_BYTES {
            return Err(Fault::LongLine.at(line));
        }
        let event = event.map_err(|cause| damaged(cause).at(line))?;
        let breaks = event.matches('\n').count() as u32;
        let mut show = |path: &[String], node: Node<'_>| {
            let mut names = [""; limits::NESTING];
            names.iter_mut().zip(path).for_each(|(name, known)| *name = known);
            visit(&names[..path.len()], node, line).map_err(|fault| fault.at(line))
        };
        match event {
            Event::Start(_) if path.len() == limits::NESTING => return Err(Fault::Deep.at(line)),
            Event::Start(start) if start.name().into_inner().len() > 1000 => {
                return Err(Fault::LongLine.at(line));
            }
            Event::Start(start) => {
                show(&path, Node::Text(&text))?;
                text.clear();
                path.push(start.local_name().into_inner().to_owned());
                show(&path, Node::Open(&Element(start)))?;
            }
            Event::End(_) => {
                show(&path, Node::Close(&text))?;
                text.clear();
                path.pop();
            }
            Event::Text(more) => text.push_str(&more),
            Event::CData(more) => text.push_str(&more),
            Event::GeneralRef(name) => {
                match name.resolve_char_ref().map_err(|cause| damaged(cause).at(line))? {
                    Some(character) => text.push(character),
                    None => text.push_str(resolve_xml_entity(&name).ok_or_else(|| Fault::Entities.at(line))?),
                }
            }
            Event::DocType(declarations) if declarations.contains("<!ENTITY") => {
                return Err(Fault::Entities.at(line));
            }
            Event::Eof if path.is_empty() => return Ok(()),
            Event::Eof => return Err(damaged("an element does not end").at(line)),
            _ => {}
        }
        line = line.saturating_add(breaks);
    }
}
