//! Reading the service's advice, and running its commands as they are worded.

use super::server::{Server, eventually, stdout};

const PLACEHOLDERS: [&str; 6] = ["FILE", "ID", "REASON", "SYMBOL", "VALUE", "VALUES"];

impl Server {
    /// The warning of `haltline status` that has these words, with its remedy.
    pub fn advice(&self, words: &str) -> String {
        eventually(&format!("haltline status warns that {words}"), || {
            let status = stdout(&self.run(&["status"]));
            status
                .lines()
                .find(|line| line.starts_with("Warning:") && line.contains(words))
                .map(str::to_owned)
        })
    }

    /// The fix of a check that fails.
    pub fn fix_for(&self, name: &str) -> String {
        eventually(&format!("the check {name} fails"), || Some(self.check(name)?["fix"].as_str()?.to_owned()))
    }

    pub fn awaits_ok(&self, name: &str) {
        let is_ok = || self.check(name).is_none_or(|check| check["ok"] == true);
        eventually(&format!("the check {name} passes"), || is_ok().then_some(()));
    }

    fn check(&self, name: &str) -> Option<serde_json::Value> {
        self.get("/v1/readiness")["checks"].as_array()?.iter().find(|check| check["name"] == name).cloned()
    }

    /// Runs the command in `advice` that has the word `choice`. Only its placeholders are filled, with `values`.
    #[track_caller]
    pub fn follow(&self, advice: &str, choice: &str, values: &[&str]) {
        let commands = advice.split("haltline ").skip(1).map(|rest| {
            let end = [". ", ", ", " or "].iter().filter_map(|mark| rest.find(mark)).min();
            rest[..end.unwrap_or(rest.len())].split(' ').collect::<Vec<_>>()
        });
        let mut chosen = commands.filter(|words| words.contains(&choice));
        let words = chosen.next().unwrap_or_else(|| panic!("no command has {choice}: {advice}"));
        let mut values = values.iter();
        let is_a_placeholder = |word: &str| PLACEHOLDERS.contains(&word);
        let mut words: Vec<&str> =
            words
                .into_iter()
                .map(|word| {
                    if is_a_placeholder(word) {
                        *values.next().expect(advice)
                    } else {
                        word.trim_matches('\'')
                    }
                })
                .collect();
        assert_eq!(values.next(), None, "{advice}");
        if words[0] != "import" {
            words.extend(["--note", "As advised", "--yes"]);
        }
        stdout(&self.run(&words));
    }
}
