-- A drill on synthetic input, as the first release stored it. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE _sqlx_migrations (
    version BIGINT PRIMARY KEY,
    description TEXT NOT NULL,
    installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
    success BOOLEAN NOT NULL,
    checksum BLOB NOT NULL,
    execution_time BIGINT NOT NULL
);
INSERT INTO "_sqlx_migrations" VALUES(1,'journal','2026-12-25 05:04:37',1,X'866F10D63E72C29918D8A3A34478A8E11517ED416F29F4A130A20C732C5E0DDEB4FD6536B354712D727D641843A32AEA',7710873);
CREATE TABLE api_keys (
    name       text PRIMARY KEY,
    role       text NOT NULL,
    hash       blob NOT NULL UNIQUE,
    created_ns integer NOT NULL,
    revoked_ns integer
);
INSERT INTO "api_keys" VALUES('desk','operator',X'C2C3CC491F810083123095B550F3FF93A49EEC0AD558ECDE872F3D74AEEA4164',1798175078796541662,NULL);
CREATE TABLE batches (
    number        integer PRIMARY KEY,
    last_sequence integer NOT NULL,
    clock_ns      integer NOT NULL,
    inputs        text NOT NULL,
    -- SHA-256 of this batch's row in `ticks`, which may have been pruned.
    ticks_hash    blob,
    hash          blob NOT NULL
);
INSERT INTO "batches" VALUES(0,0,0,'[]',NULL,X'');
INSERT INTO "batches" VALUES(1,1,1798175077566734443,'[{"by":"(service)","input":{"settings":{"rulebook":null,"unknown_when":["levels_missing"],"stale_after_seconds":10,"suspect_percent":"30.00","confirm_level_3":"off","stock_rules_of":null,"advisory_pauses":false,"third_stray_trade_pauses":false,"overnight_bands":false,"auto_quote_drift":"4.00","members_paused_count":25,"members_paused_weight":"10.00","halt_feed_silent_after_seconds":null,"keep_ticks_days":null}}}]',NULL,X'F26E9B0A2E3E82BC1982080A7747149FCDF67C7DDB3EF37B7ECBA380B543F55A');
INSERT INTO "batches" VALUES(2,4,1798175077599008415,'[{"by":"(anyone)","input":{"clock":"2024-06-12T12:00:00Z"}}]',NULL,X'009388C5E2511D89F24E5750E5C083FF4584C9F44E228637645243954824E547');
INSERT INTO "batches" VALUES(3,5,1798175077609266281,'[{"by":"(anyone)","input":{"levels":{"date":"2024-06-12","prior_close":"4000.00","published":null,"points":null,"confirm":false,"note":null}}}]',NULL,X'04D5BED9B592787CCD69F16216DDDBAEA12E9C3EC242E2FF43233420BCFA42BC');
INSERT INTO "batches" VALUES(4,6,1798175077621205941,'[{"by":"(anyone)","input":{"calendar":{"date":"2024-06-14","change":"closed","note":"synthetic"}}}]',NULL,X'CB718FDFEDADFC1AAFAFBAAB995E8ED385CDC8A95BE0DA7DCFD8C6050353AAC3');
INSERT INTO "batches" VALUES(5,7,1798175077632153393,'[{"by":"(anyone)","input":{"listings":[{"symbol":"ONE","listing":{"name":"Synthetic One","tier":1,"leverage":null,"listing_market":null,"kind":null,"index_weight":"1.00"},"prior_close":"50.00","date":null,"leaves_index":false}]}}]',NULL,X'960619CA2EAEF520F82A74F313E72947C06DA43143515D6BF9657B31B53D5ABA');
INSERT INTO "batches" VALUES(6,8,1798175077643409185,'[{"by":"(anyone)","input":{"halt":{"symbol":"XYZ","reason":"news_pending","at":null,"declared_by":"primary","note":null}}}]',NULL,X'477B86E0184F60CAAEE49760482B9BB52122A0982A2395782DD76BAFA52D1E59');
INSERT INTO "batches" VALUES(7,9,1798175077654470928,'[{"by":"(anyone)","input":{"halt":{"symbol":"ERR","reason":"etf","at":null,"declared_by":"primary","note":null}}}]',NULL,X'9D57E7BD95A617428155CF4D0EB74500D34F59C9446FC79C30B3C978ACC6780A');
INSERT INTO "batches" VALUES(8,10,1798175077671768807,'[{"by":"(anyone)","input":{"annul":{"halt_id":9,"note":"synthetic","archived":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}}}]',NULL,X'6A5BD0432EF5EBD1BCB578012F300DB7F7C7F87150B5D5C1CC0ADF94429AAF61');
INSERT INTO "batches" VALUES(9,11,1798175077683215854,'[{"by":"(anyone)","input":{"halts":{"rows":[{"symbol":"OLD","reason":"luld_pause","code":"LUDP","started_at":"2024-01-02T15:00:00Z","ends_at":null,"superseded":false,"name":null}],"trading":[],"current":false,"end_open_at":null,"heard_at":null,"archived":[],"archived_at":10}}}]',NULL,X'D5F51659764A350D3D3A2AACC2DDE9A26B16D845F96F981EC3B4E423195D84FB');
INSERT INTO "batches" VALUES(10,13,1798175077694351868,'[{"by":"(anyone)","input":{"trades":{"rows":[]}}}]',X'A35CFC6518DDD55DB9A58094B4372ECE1C1C0E5018BDB4FC52A107AAE5229CE9',X'EF710AB2C7247DAB82817CB7ED2FB75DCC7018D0029DBABED0D546BBC663D8A5');
INSERT INTO "batches" VALUES(11,14,1798175077707356925,'[{"by":"(anyone)","input":{"quotes":[]}}]',X'F2549D1B9D794E987217B9140B7F37270AF9176674C40E1FDBD966B6A7AB2E86',X'B6AB13ED5A7F01D66E1FB58F84127F180D313816503B41CFB6274EF5C1A41E0A');
INSERT INTO "batches" VALUES(12,16,1798175077719100563,'[{"by":"(anyone)","input":{"bands":{"symbol":"ONE","lower":"47.00","upper":"53.00","reference":null}}}]',NULL,X'5E17E9BB346B5D04E15DF395F15A02D9002F6745103D86BAA2BD766FAF3017B6');
INSERT INTO "batches" VALUES(13,19,1798175077730252530,'[{"by":"(anyone)","input":{"index":{"value":"39.00","at":"2024-06-12T13:59:00Z","source":"","sequence":0}}}]',NULL,X'7D117F67F7A4CA4C5521478225873145BAC4219C8039745553F11EAC3B73B4B9');
INSERT INTO "batches" VALUES(14,21,1798175077742284408,'[{"by":"(anyone)","input":{"release":{"source":null,"value":null,"discard":true,"note":null}}}]',NULL,X'A58697B149D3F42A4C0A7A51D9F08B08D9AD07845851321597337A57454F48A1');
INSERT INTO "batches" VALUES(15,25,1798175077754291829,'[{"by":"(anyone)","input":{"index":{"value":"3700.00","at":"2024-06-12T14:00:00Z","source":"synthetic","sequence":1}}}]',NULL,X'EAE2903E45B42A139990B708F5E1AE17CBAF649E55393C707F491F0076D104D3');
INSERT INTO "batches" VALUES(16,32,1798175077765843191,'[{"by":"(anyone)","input":{"trades":{"rows":[]}}}]',X'C494C506153CFF2D3D43B3CDA2B3134F2ECE3F8D5CE01B1EAA13674A9E238AB2',X'5BD0EE610C1F454491FFDBB0D026FB1C2F40D01CE9ECBD942DE240A162C8A33B');
CREATE TABLE events (
    sequence    integer PRIMARY KEY,
    batch       integer NOT NULL,
    recorded_ns integer NOT NULL,
    kind        text NOT NULL,
    date        text NOT NULL,
    symbol      text,
    body        text NOT NULL
);
INSERT INTO "events" VALUES(1,1,536475600000000000,'warning_raised','1987-01-01',NULL,'{"warning_raised":{"warning":"clock_unset"}}');
INSERT INTO "events" VALUES(2,2,1718164800000000000,'day_started','2024-06-12',NULL,'{"day_started":{"date":"2024-06-12"}}');
INSERT INTO "events" VALUES(3,2,1718164800000000000,'warning_cleared','2024-06-12',NULL,'{"warning_cleared":{"warning":"clock_unset"}}');
INSERT INTO "events" VALUES(4,2,1718193600000000000,'clock_moved','2024-06-12',NULL,'{"clock_moved":{}}');
INSERT INTO "events" VALUES(5,3,1718193600000000000,'levels_set','2024-06-12',NULL,'{"levels_set":{"date":"2024-06-12","prior_close":"4000.00","level_1":"3720.00","level_2":"3480.00","level_3":"3200.00","source":"computed","computed":null,"revision":1,"recorded_at":"2024-06-12T12:00:00Z","note":null}}');
INSERT INTO "events" VALUES(6,4,1718193600000000000,'calendar_changed','2024-06-14',NULL,'{"calendar_changed":{"date":"2024-06-14","change":"closed","note":"synthetic"}}');
INSERT INTO "events" VALUES(7,5,1718193600000000000,'security_listed','2024-06-12','ONE','{"security_listed":{"symbol":"ONE","listing":{"name":"Synthetic One","tier":1,"leverage":null,"listing_market":null,"kind":null,"index_weight":"1.00"},"prior_closes":[{"date":"2024-06-12","price":"50.00"}]}}');
INSERT INTO "events" VALUES(8,6,1718193600000000000,'halt_started','2024-06-12','XYZ','{"halt_started":{"id":8,"symbol":"XYZ","reason":"news_pending","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO "events" VALUES(9,7,1718193600000000000,'halt_started','2024-06-12','ERR','{"halt_started":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO "events" VALUES(10,8,1718193600000000000,'halt_annulled','2024-06-12','ERR','{"halt_annulled":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":"2024-06-12T12:00:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":{"at":"2024-06-12T12:00:00Z","note":"synthetic"},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO "events" VALUES(11,9,1718193600000000000,'halt_imported','2024-06-12','OLD','{"halt_imported":{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO "events" VALUES(12,10,1718199000000000000,'reference_set','2024-06-12','ONE','{"reference_set":{"symbol":"ONE","reference":{"price":"50.00","since":"2024-06-12T13:30:00Z","auction":true,"tripled":false},"bands":{"lower":"47.50","upper":"52.50","reference":"50.00","source":"computed","state":"normal","state_since":null}}}');
INSERT INTO "events" VALUES(13,10,1718199000000000000,'trading_began','2024-06-12','ONE','{"trading_began":{"symbol":"ONE"}}');
INSERT INTO "events" VALUES(14,11,1718199000000000000,'band_state_changed','2024-06-12','ONE','{"band_state_changed":{"symbol":"ONE","bands":{"lower":"47.50","upper":"52.50","reference":"50.00","source":"computed","state":"straddle","state_since":"2024-06-12T13:30:00Z"},"limit_price":null}}');
INSERT INTO "events" VALUES(15,12,1718199000000000000,'bands_published','2024-06-12','ONE','{"bands_published":{"symbol":"ONE","bands":{"lower":"47.00","upper":"53.00","reference":null,"source":"published","state":"normal","state_since":null}}}');
INSERT INTO "events" VALUES(16,12,1718199000000000000,'band_state_changed','2024-06-12','ONE','{"band_state_changed":{"symbol":"ONE","bands":{"lower":"47.00","upper":"53.00","reference":null,"source":"published","state":"normal","state_since":null},"limit_price":null}}');
INSERT INTO "events" VALUES(17,13,1718199010000000000,'warning_raised','2024-06-12',NULL,'{"warning_raised":{"warning":"index_stale"}}');
INSERT INTO "events" VALUES(18,13,1718200740000000000,'index_held','2024-06-12',NULL,'{"index_held":{"index":{"at":"2024-06-12T13:59:00Z","source":"","sequence":0,"value":"39.00"},"cause":"implausible"}}');
INSERT INTO "events" VALUES(19,13,1718200740000000000,'warning_raised','2024-06-12',NULL,'{"warning_raised":{"warning":"index_suspect"}}');
INSERT INTO "events" VALUES(20,14,1718200740000000000,'index_released','2024-06-12',NULL,'{"index_released":{"index":{"at":"2024-06-12T13:59:00Z","source":"","sequence":0,"value":"39.00"},"discarded":true,"note":null}}');
INSERT INTO "events" VALUES(21,14,1718200740000000000,'warning_cleared','2024-06-12',NULL,'{"warning_cleared":{"warning":"index_suspect"}}');
INSERT INTO "events" VALUES(22,15,1718200800000000000,'index_accepted','2024-06-12',NULL,'{"index_accepted":{"at":"2024-06-12T14:00:00Z","source":"synthetic","sequence":1,"value":"3700.00"}}');
INSERT INTO "events" VALUES(23,15,1718200800000000000,'halt_started','2024-06-12',NULL,'{"halt_started":{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}}');
INSERT INTO "events" VALUES(24,15,1718200800000000000,'level_reached','2024-06-12',NULL,'{"level_reached":{"level":1,"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"halt_id":23}}');
INSERT INTO "events" VALUES(25,15,1718200800000000000,'warning_cleared','2024-06-12',NULL,'{"warning_cleared":{"warning":"index_stale"}}');
INSERT INTO "events" VALUES(26,16,1718200810000000000,'warning_raised','2024-06-12',NULL,'{"warning_raised":{"warning":"index_stale"}}');
INSERT INTO "events" VALUES(27,16,1718201700000000000,'halt_ended','2024-06-12',NULL,'{"halt_ended":{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}}');
INSERT INTO "events" VALUES(28,16,1718201760000000000,'reopened','2024-06-12','ONE','{"reopened":{"symbol":"ONE","at":"2024-06-12T14:16:00Z","halt_id":23}}');
INSERT INTO "events" VALUES(29,16,1718201760000000000,'reference_set','2024-06-12','ONE','{"reference_set":{"symbol":"ONE","reference":{"price":"45.00","since":"2024-06-12T14:16:00Z","auction":true,"tripled":false},"bands":{"lower":"42.75","upper":"47.25","reference":"45.00","source":"computed","state":"normal","state_since":null}}}');
INSERT INTO "events" VALUES(30,16,1718201760000000000,'short_sale_changed','2024-06-12','ONE','{"short_sale_changed":{"symbol":"ONE","restricted_at":"2024-06-12T14:16:00Z","trigger":{"value":"45.00","at":"2024-06-12T14:16:00Z","threshold":"45.00","source":""}}}');
INSERT INTO "events" VALUES(31,16,1718201760000000000,'trading_began','2024-06-12','ONE','{"trading_began":{"symbol":"ONE"}}');
INSERT INTO "events" VALUES(32,16,1718201820000000000,'clock_moved','2024-06-12',NULL,'{"clock_moved":{}}');
CREATE TABLE halts (
    id         integer PRIMARY KEY,
    symbol     text,
    reason     text NOT NULL,
    started_ns integer NOT NULL,
    ends_ns    integer,
    -- It has no end, or ends on a later date than it starts.
    overnight  boolean NOT NULL,
    body       text NOT NULL
);
INSERT INTO "halts" VALUES(8,'XYZ','news_pending',1718193600000000000,NULL,1,'{"id":8,"symbol":"XYZ","reason":"news_pending","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO "halts" VALUES(9,'ERR','etf',1718193600000000000,1718193600000000000,0,'{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":"2024-06-12T12:00:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":{"at":"2024-06-12T12:00:00Z","note":"synthetic"},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO "halts" VALUES(11,'OLD','luld_pause',1704207600000000000,1704229500000000000,0,'{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO "halts" VALUES(23,NULL,'mwcb_l1',1718200800000000000,1718201700000000000,0,'{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}');
CREATE TABLE journal (
    one  boolean PRIMARY KEY DEFAULT true CHECK (one),
    mode text NOT NULL,
    -- Random, so that a subscriber's cursor from another database is known for one.
    id   text NOT NULL
);
INSERT INTO "journal" VALUES(1,'drill','77876b668d3ce9ba');
CREATE TABLE snapshots (
    sequence    integer PRIMARY KEY,
    recorded_ns integer NOT NULL,
    format      integer NOT NULL,
    state       blob NOT NULL
);
CREATE TABLE ticks (
    batch   integer PRIMARY KEY,
    last_ns integer NOT NULL,
    data    blob NOT NULL
);
INSERT INTO "ticks" VALUES(10,1718199000000000000,X'0A1A12044F4E452C1A0980C0F386E3B8A2D82F2201012A0480E1EB17');
INSERT INTO "ticks" VALUES(11,1718199000000000000,X'0A20080112044F4E452C1A0980C0F386E3B8A2D82F2201002A08C088CD1680A3D916');
INSERT INTO "ticks" VALUES(16,1718201820000000000,X'0A3612084F4E452C4F4E452C1A0F808082D4B6D9A3D82F80E0BA84BF03220202002A08C0CABA15A0F2CC15320973796E7468657469633801');
CREATE INDEX events_by_date ON events (date, kind, sequence);
CREATE TRIGGER batches_no_update BEFORE UPDATE ON batches BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER batches_no_delete BEFORE DELETE ON batches BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE INDEX ticks_by_time ON ticks (last_ns);
CREATE INDEX halts_by_start ON halts (started_ns, id);
CREATE INDEX halts_by_symbol ON halts (symbol, started_ns, id);
CREATE INDEX halts_by_reason ON halts (reason, started_ns, id);
CREATE INDEX halts_overnight ON halts (ends_ns) WHERE overnight;
CREATE INDEX snapshots_by_time ON snapshots (recorded_ns, sequence);
CREATE VIEW halt_history AS
SELECT id, symbol, reason,
       body ->> 'level' AS level,
       body ->> 'rule' AS rule,
       body ->> 'declared_by' AS declared_by,
       body ->> 'started_at' AS started_at,
       body ->> 'ends_at' AS ends_at,
       body -> 'trigger' ->> 'value' AS trigger_value,
       body -> 'trigger' ->> 'threshold' AS trigger_threshold,
       body -> 'annulment' ->> 'note' AS annulment_note
FROM halts;
CREATE VIEW level_revisions AS
SELECT date,
       levels ->> 'revision' AS revision,
       levels ->> 'source' AS source,
       levels ->> 'prior_close' AS prior_close,
       levels ->> 'level_1' AS level_1,
       levels ->> 'level_2' AS level_2,
       levels ->> 'level_3' AS level_3,
       levels ->> 'recorded_at' AS recorded_at
FROM (SELECT date, body -> 'levels_set' AS levels FROM events WHERE kind = 'levels_set') AS revisions;
CREATE VIEW index_values AS
SELECT sequence, date,
       body -> 'index_accepted' ->> 'at' AS at,
       body -> 'index_accepted' ->> 'value' AS value,
       body -> 'index_accepted' ->> 'source' AS source
FROM events WHERE kind = 'index_accepted';
COMMIT;
