//! Writing the command into the files that it generates.

use mkpolar_std::engine::PROVENANCE;

/// `text`, whose line of provenance also has the command that is running.
pub fn with_command(text: &str) -> String {
    let words = std::env::args_os().skip(1).map(|word| for_a_comment(&word.to_string_lossy()));
    let command = Vec::from_iter(words).join(" ");
    text.replacen(PROVENANCE, &format!("{PROVENANCE} Command: mkpolar {command}"), 1)
}

/// `word` as a shell takes it, but with nothing that could end a comment.
fn for_a_comment(word: &str) -> String {
    let is_plain = |symbol: char| symbol.is_ascii_alphanumeric() || "-_.,:/=+".contains(symbol);
    match word.chars().all(is_plain) {
        true => word.into(),
        false => format!("'{}'", word.replace(|symbol| !is_plain(symbol) && symbol != ' ', "_")),
    }
}
