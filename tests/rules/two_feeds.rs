//! Seeded days on which one security's halts are heard twice: from a direct feed that drops and
//! resends messages, and from a list that lags.

use crate::rules::scenario::play;

fn time(second: u32) -> String {
    format!("{:02}:{:02}:{:02}", second / 3_600, second / 60 % 60, second % 60)
}

#[test]
fn a_halt_that_was_heard_holds_until_its_end_and_none_is_left_over() {
    for seed in 0..400 {
        let (mut random, mut rows) = (fastrand::Rng::with_seed(seed), Vec::<(u32, String)>::new());
        let (mut end, lag) = (10 * 3_600, random.u32(1..900));
        for _ in 0..4 {
            let start = end + random.u32(10..300);
            end = start + random.u32(70..400);
            let reason = random.choice(["news_pending", "news_pending", "luld_pause"]).unwrap();
            let (from, to, mut heard) = (time(start), time(end), start + lag);
            rows.push((start + lag, format!("row current X {reason} {from}")));
            // A list goes on showing a row, and an edition from a minute after its end makes that end actual (H11).
            rows.extend([0, 60].map(|later| {
                (end + later + lag, format!("row current X {reason} {from} {to} at={}", time(end + later)))
            }));
            for (sent, message) in
                [(start, format!("halt X {reason} at={from}")), (end, format!("resume X at={to} | ?"))]
            {
                if random.u8(0..4) > 0 {
                    heard = heard.min(sent);
                    rows.push((sent, message.clone()));
                    rows.extend(random.bool().then(|| (sent + random.u32(0..600), message)));
                }
            }
            rows.extend((heard..end).step_by(20).map(|at| (at, "may X | may_trade=false".to_owned())));
        }
        rows.push((end + 1_000, "may X | may_trade=true".to_owned()));
        rows.sort_by_key(|(at, _)| *at);
        let table: String = rows.iter().map(|(at, row)| format!("{} {row}\n", time(*at))).collect();
        let played = std::panic::catch_unwind(|| drop(play(&format!("08:00 close 4000\n{table}"))));
        assert!(played.is_ok(), "seed {seed}:\n{table}");
    }
}
