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

    pub fn start(&self, arguments: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mkpolar"));
        command.args(arguments.split(' ')).current_dir(self.0.path()).env_clear();
        command.envs(self.1.split(' ').filter_map(|pair| pair.split_once('=')));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Whether it succeeded, its output and its messages.
    pub fn run(&self, arguments: &str, input: &str) -> (bool, String, String) {
        let mut child = self.start(arguments);
        child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
        let output = child.wait_with_output().unwrap();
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
