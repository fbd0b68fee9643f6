//! No input makes a reader panic. The samples are synthetic, and `fuzz/` goes further.

const SAMPLES: [&[u8]; 7] = [
    b"Date,Open,High,Low,Close\n2024-06-14,5010.00,5020.00,4990.00,\"5,005.50\"\n6/17/24,1,2,1,1e3\n",
    b"time;value\n17.06.2024 16:00:00.5+02:00;5.000,25\n1718199000;4650\n43899.5;1\nMar 9, 2020 1:04 PM;2\n",
    b"Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n06/12/2024,10:00:00,AB WS,A,NYSE,LULD pause,2024-06-12,10:05:00\n",
    b"<rss xmlns:n=\"n\"><channel><pubDate>Wed, 12 Jun 2024 14:00:00 GMT</pubDate><n:numItems>1</n:numItems><item><n:HaltDate>06/12/2024</n:HaltDate>\
      <n:HaltTime>10:00:00  .5</n:HaltTime><n:IssueSymbol>A$B</n:IssueSymbol><n:ReasonCode>T1</n:ReasonCode></item></channel></rss>",
    b"Symbol|Security Name|Test Issue|ETF\nABCDW|A Warrant|N|N\nFile Creation Time: 0612202411:02|\n",
    b"symbol,tier,close,leverage,weight,kind,for_date\nA-B,Tier 1,1.5,-3x,0.5%,etf,2024-06-12\n",
    b"\0\x19H\0\0\0\0\x1f\x1e\x70\x36\xe4\x65AB-C    P LUDP\0\x0cW\0\0\0\0\x1f\x1e\x70\x36\xe4\x651\0\0Y\0\0\0\0\x1f\x1e\x70\x36\xe4\x65AB$     2",
];

#[test]
fn mangled_files_are_read_or_refused() {
    for seed in 0..4_000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes = random.choice(SAMPLES).unwrap().to_vec();
        for _ in 0..random.usize(0..5) {
            let place = random.usize(0..=bytes.len());
            let piece = match random.u8(0..4) {
                0 => vec![random.u8(..)],
                1 => random
                    .choice(["9", "99999999999999999999", ",", "\"", "\n", ":", "é", "-", ".", " "])
                    .unwrap()
                    .into(),
                2 => bytes[place..].iter().take(random.usize(0..30)).copied().collect(),
                _ => Vec::new(),
            };
            bytes.splice(place..bytes.len().min(place + random.usize(0..4)), piece);
        }
        let outcome = std::panic::catch_unwind(|| super::fuzzing::READERS.map(|(_, read)| read(&bytes)));
        assert!(outcome.is_ok(), "seed {seed}: {}", bytes.escape_ascii());
    }
}
