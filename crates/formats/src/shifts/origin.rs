//! Where the parts of a shift stand in their files, so that each fault is named by its own line.

use crate::text::Tab;
use baton_terrain::Quoted;

/// More faults than this are only counted.
const MOST_FAULTS: usize = 200;

/// The rows of a table that became the jobs or the robots. JSON has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rows {
    /// The file and the sheet, where those do not go without saying.
    prefix: String,
    pub lines: Vec<usize>,
    /// Whether sizes or capacities have a unit, such as kg.
    pub has_units: bool,
}

impl Rows {
    pub fn of(file: Option<&str>, tab: Option<&Tab>) -> Self {
        let parts =
            file.map(str::to_owned).into_iter().chain(tab.map(|tab| format!("sheet {}", Quoted(&tab.name))));
        Self { prefix: parts.map(|part| part.replace('\n', " ") + ", ").collect(), ..Self::default() }
    }

    pub fn place(&self, line: usize) -> String {
        format!("{}line {line}", self.prefix)
    }

    /// Where the item stands that a message such as `jobs[3].pickup: …` is about.
    pub fn place_of(&self, list: &str, message: &str) -> Option<String> {
        let (number, _) = message.strip_prefix(list)?.strip_prefix('[')?.split_once(']')?;
        Some(self.place(*self.lines.get(number.parse::<usize>().ok()?)?))
    }
}

/// The faults of a table's rows.
#[derive(Default)]
pub struct Faults {
    named: Vec<String>,
    count: usize,
}

impl Faults {
    pub fn add(&mut self, fault: impl FnOnce() -> String) {
        self.count += 1;
        self.named.extend((self.count <= MOST_FAULTS).then(fault));
    }

    pub fn is_full(&self) -> bool {
        self.count >= MOST_FAULTS
    }

    /// Says why there are no more.
    pub fn add_last(&mut self, remark: String) {
        self.named.push(remark);
    }

    /// `None` if there are none.
    pub fn joined(mut self, separator: &str) -> Option<String> {
        self.named
            .extend((self.count > MOST_FAULTS).then(|| format!("and {} more", self.count - MOST_FAULTS)));
        (self.count > 0).then(|| self.named.join(separator))
    }
}
