//! Filling in the templates.

use crate::facts::Facts;
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, Error, UndefinedBehavior};

const TEMPLATES: [(&str, &str); 13] = [
    ("header", include_str!("../c/header.h.j2")),
    ("source", include_str!("../c/source.c.j2")),
    ("code", include_str!("../c/code.c.j2")),
    ("bits", include_str!("../c/bits.c.j2")),
    ("transform", include_str!("../c/transform.c.j2")),
    ("message", include_str!("../c/message.c.j2")),
    ("encoder", include_str!("../c/encoder.c.j2")),
    ("packs", include_str!("../c/packs.c.j2")),
    ("rules", include_str!("../c/rules.c.j2")),
    ("parts", include_str!("../c/parts.j2")),
    ("sc", include_str!("../c/sc.c.j2")),
    ("pruned", include_str!("../c/pruned.c.j2")),
    ("list", include_str!("../c/list.c.j2")),
];

/// The header and the source.
pub fn files(facts: &Facts) -> Result<[String; 2], Error> {
    let mut templates = Environment::new();
    templates.set_syntax(
        SyntaxConfig::builder()
            .trim_blocks(true)
            .lstrip_blocks(true)
            .keep_trailing_newline(true)
            .build()?,
    );
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.add_filter("hex", |word: u32| format!("{word:#x}u"));
    for (name, text) in TEMPLATES {
        templates.add_template(name, text)?;
    }
    let render = |name: &str| templates.get_template(name)?.render(Serde(facts));
    Ok([render("header")?, without_unused(&render("source")?)])
}

/// Leaves out each paragraph that defines a function, a table or a macro that no other one uses. So
/// the templates need not ask what a code needs, and its reviewer reads nothing else.
fn without_unused(source: &str) -> String {
    let mut paragraphs: Vec<&str> = source
        .split("\n\n")
        .map(|text| text.trim_matches('\n'))
        .filter(|text| !text.is_empty())
        .collect();
    loop {
        let names: Vec<_> = paragraphs.iter().map(|paragraph| defined_name(paragraph)).collect();
        let is_used = |name: &str| {
            let mut others = paragraphs.iter().zip(&names).filter(|(_, own)| **own != Some(name));
            others.any(|(paragraph, _)| mentions(paragraph, name))
        };
        let kept: Vec<&str> = (paragraphs.iter().zip(&names))
            .filter(|(_, name)| name.is_none_or(is_used))
            .map(|(paragraph, _)| *paragraph)
            .collect();
        if kept.len() == paragraphs.len() {
            return kept.join("\n\n") + "\n";
        }
        paragraphs = kept;
    }
}

/// Whether `source` defines the table, function or macro `name`.
pub fn defines(source: &str, name: &str) -> bool {
    source.split("\n\n").any(|paragraph| defined_name(paragraph) == Some(name))
}

fn is_in_name(symbol: char) -> bool {
    symbol.is_ascii_alphanumeric() || symbol == '_'
}

/// What a paragraph defines for this file alone.
fn defined_name(paragraph: &str) -> Option<&str> {
    let line = paragraph.lines().find(|line| !line.starts_with("/*") && !line.starts_with(" *"))?;
    let (word, rest) = line.split_once(' ')?;
    match word {
        "#define" => rest.split(' ').next(),
        "static" | "INLINE" | "CALLED" => {
            rest.split_once(['(', '['])?.0.rsplit(|symbol| !is_in_name(symbol)).next()
        }
        _ => None,
    }
}

/// Whether the code of a paragraph has `name` in it.
fn mentions(paragraph: &str, name: &str) -> bool {
    let mut code =
        paragraph.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code));
    code.any(|code| {
        code.match_indices(name).any(|(at, _)| {
            !code[..at].ends_with(is_in_name) && !code[at + name.len()..].starts_with(is_in_name)
        })
    })
}
