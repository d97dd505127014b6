//! A scratch folder in which to run the program.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use fastrand::Rng;

pub const LOCKGREP: &str = env!("CARGO_BIN_EXE_lockgrep");

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub status: Option<i32>,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Outcome {
        let output = command.output().expect("the program starts");
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Outcome { stdout: output.stdout, stderr, status: output.status.code() }
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).expect("the output is UTF-8")
    }
}

impl Folder {
    pub fn with<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// A command that runs in the folder, free of the user's settings.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env_clear()
            .env("LC_ALL", "C.UTF-8");
        command
            .env("PATH", std::env::var_os("PATH").unwrap_or_default())
            .env("HOME", self.path("home"));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(self.command(LOCKGREP).args(arguments))
    }

    /// The output of a search that must end without an error or a message.
    #[track_caller]
    pub fn grep(&self, arguments: &[&str]) -> String {
        let outcome = self.run(arguments);
        assert!(
            outcome.stderr.is_empty() && matches!(outcome.status, Some(0 | 1)),
            "{arguments:?}: {outcome:?}"
        );
        outcome.text().into()
    }

    /// The message of a search that must end with status 2.
    #[track_caller]
    pub fn refusal(&self, arguments: &[&str]) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(2), "{arguments:?}: {outcome:?}");
        outcome.stderr
    }
}

/// The output of a search of one file that holds `text`.
#[track_caller]
pub fn grep(arguments: &[&str], text: impl AsRef<[u8]>) -> String {
    Folder::with(&[("f", text)]).grep(&[arguments, &["f"]].concat())
}

pub fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Runs seeded cases, each of which gives its description, our outcome and the oracle's. `LOCKGREP_SEED` is the first
/// seed, and `LOCKGREP_CASES` their number.
pub fn compare_on_seeds(
    cases: u64,
    tree: fn(&mut Rng) -> Folder,
    case: impl Fn(&Folder, &mut Rng) -> (String, [Outcome; 2]),
) {
    const CASES_PER_TREE: u64 = 50;
    const TIMED_OUT: i32 = 124;
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (first, cases) = (setting("LOCKGREP_SEED", 0), setting("LOCKGREP_CASES", cases));
    let (mut differences, mut statuses, mut folder) = (Vec::new(), [0; 3], None);
    for seed in first..first + cases {
        folder.take_if(|_| seed % CASES_PER_TREE == 0);
        let folder =
            folder.get_or_insert_with(|| tree(&mut Rng::with_seed(!(seed / CASES_PER_TREE))));
        let (name, [ours, theirs]) = case(folder, &mut Rng::with_seed(seed));
        if theirs.status == Some(TIMED_OUT) {
            eprintln!("seed {seed} is skipped, because the oracle does not end: {name}");
            continue;
        }
        statuses[theirs.status.unwrap() as usize] += 1;
        if (&ours.stdout, ours.status) != (&theirs.stdout, theirs.status) {
            let same = ours.stdout.iter().zip(&theirs.stdout).take_while(|(a, b)| a == b).count();
            let from = same.saturating_sub(60);
            let [ours, theirs] = [ours, theirs].map(|Outcome { stdout, stderr, status }| {
                let shown = String::from_utf8_lossy(&stdout[from..stdout.len().min(from + 120)]);
                format!("{status:?} {shown:?} {stderr:?}")
            });
            differences.push(format!("seed {seed}: {name}\n  ours   {ours}\n  theirs {theirs}\n"));
        }
    }
    let shown = differences[..differences.len().min(25)].concat();
    assert!(differences.is_empty(), "{} differ:\n{shown}", differences.len());
    assert!(
        statuses.iter().all(|&count| count >= cases / 25),
        "each exit status should be common: {statuses:?}"
    );
}
