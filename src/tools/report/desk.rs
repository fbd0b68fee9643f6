//! The people's side of a day: what operators did, the keys, and who took part in a drill.

use super::market::Day;
use super::section::{Cell, ROWS_MAX, Section};
use crate::desk::words::{cause, eastern, from, listed, reason, subject};
use crate::engine::{Event, Input, Mode};
use crate::market::{Calendar, DayChange, Note, Timestamp, Venue};
use crate::node::{Caller, Role};
use crate::store::{Activity, ActivityKind, Store, StoreError, StoredKey};

type Result<T> = std::result::Result<T, StoreError>;

pub async fn sections(store: &Store, day: &Day, keys: &[StoredKey]) -> Result<Vec<Section>> {
    let rows = async |kind| store.activity(day.date, kind, ROWS_MAX + 1).await;
    let mut sections = vec![
        actions(store, day, keys, rows(ActivityKind::Action).await?).await?,
        refusals(rows(ActivityKind::Refused).await?),
        key_changes(day, keys),
    ];
    let connected = rows(ActivityKind::Connected).await?;
    if day.mode == Mode::Drill {
        let delivered = rows(ActivityKind::Delivered).await?;
        sections.extend([participants(&connected, &delivered, keys), deliveries(day, delivered)]);
    }
    Ok(sections)
}

async fn actions(
    store: &Store,
    day: &Day,
    keys: &[StoredKey],
    outside_the_journal: Vec<Activity>,
) -> Result<Section> {
    let is_operator = |name: &str| {
        [Caller::ANYONE, Caller::FIRST_KEY].contains(&name)
            || keys.iter().any(|key| key.name == name && key.role == Role::Operator.as_str())
    };
    let mut done: Vec<(Timestamp, String, String, Option<String>)> =
        outside_the_journal.into_iter().map(|row| (row.at, row.key_name, row.what, row.detail)).collect();
    let mut rulings = day.entries(store, &["index_released"]).await?.into_iter().map(|entry| entry.event);
    let read = store.each_desk_input(day.mode, &day.head, day.date, |at, evidence| {
        // A release need not name its value, but it has one event, which does.
        let ruling = matches!(evidence.input, Input::Release(_)).then(|| rulings.next()).flatten();
        if is_operator(&evidence.by)
            && done.len() <= ROWS_MAX
            && let Some((what, note)) = describe(evidence.input.bare(), ruling, day)
        {
            done.push((at, evidence.by.to_string(), what, note.map(ToString::to_string)));
        }
    });
    read.await?;
    done.sort_by_key(|(at, ..)| *at);
    let columns = &[("at", "Time"), ("key", "Key"), ("action", "Action"), ("note", "Note")];
    let mut section = Section::new("actions", "Operators' actions", columns);
    for (at, key, what, note) in done {
        section.add([Cell::Time(at), Cell::of(key), Cell::of(what), Cell::maybe(note)]);
    }
    Ok(section)
}

/// What was asked for, and its note. `None` for market data.
fn describe<'a>(input: &'a Input, ruling: Option<Event>, day: &Day) -> Option<(String, Option<&'a Note>)> {
    let terms = |venue: Option<Venue>, at: Option<Timestamp>| {
        let venue = venue.map_or(String::new(), |venue| format!(" on {venue} alone"));
        venue + &at.map_or(String::new(), |at| format!(", as of {}", eastern(at, day.date.start())))
    };
    Some(match input {
        Input::Levels(update) => {
            let given = [
                update.prior_close.map(|close| format!("prior close {close}")),
                update.published.as_ref().map(|levels| format!("published levels {}", listed(levels))),
                update.points.as_ref().map(|points| format!("points {}", listed(points))),
            ];
            let given: Vec<String> = given.into_iter().flatten().collect();
            (format!("Set the levels of {}: {}", update.date, given.join("; ")), update.note.as_ref())
        }
        Input::Halt(halt) => {
            let terms = terms(halt.venue, halt.at);
            (format!("Halted {} ({}){terms}", subject(halt.symbol), reason(halt.reason)), halt.note.as_ref())
        }
        Input::Resume(resumption) => {
            let terms = terms(resumption.venue, resumption.at);
            let halt = resumption.halt_id.map_or(String::new(), |id| format!(" (halt {id})"));
            (format!("Resumed {}{halt}{terms}", subject(resumption.symbol)), resumption.note.as_ref())
        }
        Input::Annul(annulment) => {
            let halt =
                annulment.archived.as_deref().or(day.halts.iter().find(|halt| halt.id == annulment.halt_id));
            let which =
                halt.map_or(String::new(), |halt| format!(" of {} ({})", subject(halt.symbol), cause(halt)));
            (format!("Annulled halt {}{which}", annulment.halt_id), Some(&annulment.note))
        }
        Input::Release(release) => {
            let verb = if release.discard { "Discarded" } else { "Released" };
            let value = match ruling {
                Some(Event::IndexReleased { index, .. }) => {
                    format!(" {}{}", index.value, from(&index.source))
                }
                _ => String::new(),
            };
            (format!("{verb} the held index value{value}"), release.note.as_ref())
        }
        Input::CloseGaps(closure) => {
            let whose = closure.source.as_ref().map_or("any source", |source| source.as_str());
            (format!("Recorded that no halt was missed in the gaps of {whose}"), Some(&closure.note))
        }
        Input::Delist(delisting) => (format!("Delisted {}", delisting.symbol), delisting.note.as_ref()),
        Input::Calendar(update) => {
            let (date, (open, close)) = (update.date, Calendar::regular_hours(update.date, update.change));
            let what = match update.change {
                None => format!("Returned {date} to the calendar's rules"),
                Some(DayChange::Closed) => format!("Closed the market on {date}"),
                Some(_) => format!("Gave {date} regular hours from {open} to {close}"),
            };
            (what, Some(&update.note))
        }
        Input::Closes(import) => {
            (format!("Loaded index closes: {}", import.closes.len()), import.note.as_ref())
        }
        Input::Listings(updates) => (format!("Loaded securities: {}", updates.len()), None),
        Input::Directory(whole) => (format!("Loaded a whole directory: {}", whole.securities.len()), None),
        Input::Halts(import) => (format!("Loaded rows of a list of halts: {}", import.rows.len()), None),
        Input::ShortSales(notices) => (format!("Loaded short sale notices: {}", notices.len()), None),
        Input::Restore(_) => ("Undid a change to the directory".to_owned(), None),
        _ => return None,
    })
}

fn refusals(rows: Vec<Activity>) -> Section {
    let columns = &[("at", "Time"), ("key", "Key"), ("request", "Request"), ("detail", "Why")];
    let mut section = Section::new("refused_writes", "Operators' writes that were refused", columns);
    for row in rows {
        section.add([
            Cell::Time(row.at),
            Cell::of(row.key_name),
            Cell::of(row.what),
            Cell::maybe(row.detail),
        ]);
    }
    section
}

/// Keys change by the real clock, so a drill's report has every change.
fn key_changes(day: &Day, keys: &[StoredKey]) -> Section {
    let created = keys.iter().map(|key| (key.created_at, key, "Created"));
    let revoked = keys.iter().filter_map(|key| Some((key.revoked_at?, key, "Revoked")));
    let mut changes: Vec<_> = created.chain(revoked).collect();
    changes.retain(|(at, ..)| at.date() == day.date || day.mode == Mode::Drill);
    changes.sort_by_key(|(at, ..)| *at);
    let columns = &[("at", "Time"), ("key", "Key"), ("role", "Role"), ("action", "Change")];
    let mut section = Section::new("key_changes", "Changes of keys", columns);
    for (at, key, change) in changes {
        section.add([Cell::Time(at), Cell::of(&key.name), Cell::of(&key.role), Cell::of(change)]);
    }
    section
}

/// A firm's key that never connected has a row too, since that is what the test is to find.
fn participants(connected: &[Activity], delivered: &[Activity], keys: &[StoredKey]) -> Section {
    let columns = &[
        ("key", "Key"),
        ("channel", "Connected over"),
        ("at", "First seen"),
        ("halts_delivered", "Halts delivered"),
    ];
    let mut section = Section::new("participants", "Who took part in the drill", columns);
    for row in connected {
        let own = delivered.iter().filter(|sent| (&sent.key_name, &sent.what) == (&row.key_name, &row.what));
        section.add([
            Cell::of(&row.key_name),
            Cell::of(&row.what),
            Cell::Time(row.at),
            Cell::Count(own.count() as u64),
        ]);
    }
    let is_of_the_desk = |key: &StoredKey| matches!(key.role.parse(), Ok(Role::Operator | Role::Auditor));
    for key in keys.iter().filter(|key| key.revoked_at.is_none() && !is_of_the_desk(key)) {
        if !connected.iter().any(|row| row.key_name == key.name) {
            section.add([Cell::of(&key.name), Cell::of("never connected"), Cell::Empty, Cell::Count(0)]);
        }
    }
    section
}

fn deliveries(day: &Day, mut rows: Vec<Activity>) -> Section {
    let columns = &[
        ("halt_id", "Halt"),
        ("cause", "Of"),
        ("key", "Key"),
        ("channel", "Over"),
        ("at", "Drill's time"),
        ("real_at", "Real time"),
        ("delivered_after_ms", "After its record (real ms)"),
    ];
    let mut section = Section::new("deliveries", "When each halt was delivered", columns);
    rows.sort_by_key(|row| (row.halt_id, row.real_at));
    for row in rows {
        let halt = day.halts.iter().find(|halt| Some(halt.id) == row.halt_id);
        let recording = row.halt_id.and_then(|id| day.recordings.get(&id));
        section.add([
            Cell::count(row.halt_id),
            Cell::maybe(halt.map(|halt| format!("{} ({})", subject(halt.symbol), cause(halt)))),
            Cell::of(row.key_name),
            Cell::of(row.what),
            Cell::Time(row.at),
            Cell::Time(row.real_at),
            recording.map_or(Cell::Empty, |recording| Cell::millis(recording.real_at, row.real_at)),
        ]);
    }
    section
}
