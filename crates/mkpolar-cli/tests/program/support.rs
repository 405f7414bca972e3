//! Running the program in a scratch folder.

use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

/// A scratch folder, and the environment of the commands that run in it.
pub struct Folder(tempfile::TempDir, pub String);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap(), String::new());
        fs::write(folder.path("frozen.txt"), "111110100000\n").unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mkpolar"));
        command.args(arguments.split(' ')).current_dir(self.0.path()).env_clear();
        command.envs(self.1.split(' ').filter_map(|pair| pair.split_once('=')));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn start(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    /// Whether it succeeded, its output and its messages.
    pub fn run(&self, arguments: &str, input: &str) -> (bool, String, String) {
        let mut child = self.start(arguments);
        child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
        let output = child.wait_with_output().unwrap();
        assert_names_only_own_options(arguments, &String::from_utf8_lossy(&output.stderr));
        (
            output.status.success(),
            String::from_utf8_lossy(&output.stdout).into(),
            String::from_utf8_lossy(&output.stderr).into(),
        )
    }

    pub fn ok(&self, arguments: &str, input: &str) -> String {
        let (succeeded, output, messages) = self.run(arguments, input);
        assert!(succeeded, "{arguments}: {messages}");
        output
    }

    /// Succeeds with a message that holds `cause`.
    pub fn notes(&self, arguments: &str, input: &str, cause: &str) -> String {
        let (succeeded, output, messages) = self.run(arguments, input);
        assert!(succeeded && messages.contains(cause), "{arguments}: {messages}");
        output
    }

    /// Succeeds with no note.
    pub fn clean(&self, arguments: &str, input: &str) -> String {
        let (succeeded, output, messages) = self.run(arguments, input);
        assert!(succeeded && !messages.contains("note:"), "{arguments}: {messages}");
        output
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn fails(&self, arguments: &str, input: &str, cause: &str) -> String {
        let (succeeded, output, messages) = self.run(arguments, input);
        assert!(
            !succeeded && messages.contains(cause) && !messages.contains("panicked"),
            "{arguments}: {messages}"
        );
        output
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --format json"), "")).unwrap()
    }
}

/// Every message of every test must name only options that its command has, unless it quotes another command.
fn assert_names_only_own_options(arguments: &str, messages: &str) {
    let unquoted = Vec::from_iter(messages.split('`').step_by(2)).join(" ");
    let words = unquoted.split(|symbol: char| !symbol.is_ascii_alphanumeric() && symbol != '-');
    let given = |word: &str| arguments.split([' ', '=']).any(|own| own == word);
    let named = Vec::from_iter(
        words.filter(|word| word.len() > 2 && word.starts_with("--") && !given(word)),
    );
    if named.is_empty() {
        return;
    }
    let command = arguments
        .split(' ')
        .take(if arguments.starts_with("nr ") || arguments.starts_with("packet ") { 2 } else { 1 });
    let help =
        Command::new(env!("CARGO_BIN_EXE_mkpolar")).args(command).arg("--help").output().unwrap();
    let help = String::from_utf8_lossy(&help.stdout);
    let is_own = |option: &str| {
        let mut heads = help.lines().map(|line| line.split_whitespace().take(2));
        heads.any(|mut head| head.any(|word| word == option))
    };
    for option in named {
        assert!(is_own(option), "{arguments} has no {option}: {messages}");
    }
}

pub fn counts(points: &Value) -> Vec<[u64; 3]> {
    points
        .as_array()
        .unwrap()
        .iter()
        .map(|point| {
            ["frames", "frame_errors", "bit_errors"].map(|name| point[name].as_u64().unwrap())
        })
        .collect()
}

/// An array as NumPy saves it.
pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), data].concat()
}
