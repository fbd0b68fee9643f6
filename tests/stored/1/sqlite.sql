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
INSERT INTO "_sqlx_migrations" VALUES(1,'journal','2026-12-25 08:41:09',1,X'866F10D63E72C29918D8A3A34478A8E11517ED416F29F4A130A20C732C5E0DDEB4FD6536B354712D727D641843A32AEA',4449437);
CREATE TABLE api_keys (
    name       text PRIMARY KEY,
    role       text NOT NULL,
    hash       blob NOT NULL UNIQUE,
    created_ns integer NOT NULL,
    revoked_ns integer
);
INSERT INTO "api_keys" VALUES('desk','operator',X'1E0B32D4AC769F72A3B4C0DEE76279A8820C84BD12B6FA010019B6E7CAC90FA1',1798188071620895509,NULL);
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
INSERT INTO "batches" VALUES(1,1,1798188069318214817,'[{"by":"(service)","input":{"settings":{"rulebook":null,"unknown_when":["levels_missing"],"stale_after_seconds":10,"suspect_percent":"30.00","confirm_level_3":"off","stock_rules_of":null,"advisory_pauses":false,"third_stray_trade_pauses":false,"overnight_bands":false,"auto_quote_drift":"4.00","members_paused_count":25,"members_paused_weight":"10.00","halt_feed_silent_after_seconds":null,"keep_ticks_days":null}}}]',NULL,X'0581FCAB68A56E9925E28BEDE83F41E8ABA8384C884EC152F852AC3F2EC25D6F');
INSERT INTO "batches" VALUES(2,4,1798188071282396511,'[{"by":"(anyone)","input":{"clock":"2024-06-12T12:00:00Z"}}]',NULL,X'08F83ECA0607FA1FB6F5C9384BF9CD38F95A7E559BE0164B856BCD89D00241DE');
INSERT INTO "batches" VALUES(3,5,1798188071301237242,'[{"by":"(anyone)","input":{"levels":{"date":"2024-06-12","prior_close":"4000.00","published":null,"points":null,"confirm":false,"note":null}}}]',NULL,X'EF8ADDAD63ECED1B50718FDBCC3C8F8FD5ADC0729316A670F7FC3AF9FBAA0483');
INSERT INTO "batches" VALUES(4,6,1798188071326207295,'[{"by":"(anyone)","input":{"calendar":{"date":"2024-06-14","change":"closed","note":"synthetic"}}}]',NULL,X'D4DC2C24C14A9FAE4A632039EF5962781A5D02AD116E70157756EFA94CD79F5E');
INSERT INTO "batches" VALUES(5,7,1798188071345506620,'[{"by":"(anyone)","input":{"listings":[{"symbol":"ONE","listing":{"name":"Synthetic One","tier":1,"leverage":null,"listing_market":null,"kind":null,"index_weight":"1.00"},"prior_close":"50.00","date":null,"leaves_index":false}]}}]',NULL,X'DCB5BDF5EF9550227B81A81323546D6143467349357E3EEAE799AAD56C461C58');
INSERT INTO "batches" VALUES(6,8,1798188071363144947,'[{"by":"(anyone)","input":{"halt":{"symbol":"XYZ","reason":"news_pending","at":null,"declared_by":"primary","note":null}}}]',NULL,X'870AEA7F90200CF86D4B41C0D2E6453C755A86F1589AFD2C5198B155E685A827');
INSERT INTO "batches" VALUES(7,9,1798188071386621727,'[{"by":"(anyone)","input":{"halt":{"symbol":"ERR","reason":"etf","at":null,"declared_by":"primary","note":null}}}]',NULL,X'65107CBC82093B78411ED9FB1220F511FD99DE76D58FD5F761638076C913FAD7');
INSERT INTO "batches" VALUES(8,10,1798188071417267024,'[{"by":"(anyone)","input":{"annul":{"halt_id":9,"note":"synthetic","archived":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}}}]',NULL,X'20ABC8BE561830A6622663B7699AB68B2E9AA42187B6314171671C02727300BD');
INSERT INTO "batches" VALUES(9,11,1798188071442018807,'[{"by":"(anyone)","input":{"halts":{"rows":[{"symbol":"OLD","reason":"luld_pause","code":"LUDP","started_at":"2024-01-02T15:00:00Z","ends_at":null,"superseded":false,"name":null}],"trading":[],"current":false,"end_open_at":null,"heard_at":null,"archived":[],"archived_at":10}}}]',NULL,X'11450ECE90E3847E2647F3E866A2456E4486ACFB049F367A069ABB5E554DC9A6');
INSERT INTO "batches" VALUES(10,13,1798188071461483488,'[{"by":"(anyone)","input":{"trades":{"rows":[]}}}]',X'A35CFC6518DDD55DB9A58094B4372ECE1C1C0E5018BDB4FC52A107AAE5229CE9',X'4316AF186F7B430BAD86B3E9A36280CEAD268CB8B72552BB435B9A31C07B7E8A');
INSERT INTO "batches" VALUES(11,14,1798188071481138628,'[{"by":"(anyone)","input":{"quotes":[]}}]',X'F2549D1B9D794E987217B9140B7F37270AF9176674C40E1FDBD966B6A7AB2E86',X'2185B455ACAE7A97FD664B80B4FD0FCAC808F5DEC2DC51A091FFE0F49CAA569D');
INSERT INTO "batches" VALUES(12,16,1798188071500226393,'[{"by":"(anyone)","input":{"bands":{"symbol":"ONE","lower":"47.00","upper":"53.00","reference":null}}}]',NULL,X'B3F1169CD864F50886EAECBE670DF5AD820F505CA958EF501B6DA5DB7963816B');
INSERT INTO "batches" VALUES(13,19,1798188071520194895,'[{"by":"(anyone)","input":{"index":{"value":"39.00","at":"2024-06-12T13:59:00Z","source":"","sequence":0}}}]',NULL,X'CCBD679A64C3BAF5841BCB2BD22EF4F1994752550E22E478A3A0F041A7C0AB51');
INSERT INTO "batches" VALUES(14,21,1798188071538947124,'[{"by":"(anyone)","input":{"release":{"source":null,"value":null,"discard":true,"note":null}}}]',NULL,X'2D1BEBFCD67981C1B306A402DBE51D9DC1FA21BDE634D208EF42EF75D885E402');
INSERT INTO "batches" VALUES(15,25,1798188071556849515,'[{"by":"(anyone)","input":{"index":{"value":"3700.00","at":"2024-06-12T14:00:00Z","source":"synthetic","sequence":1}}}]',NULL,X'B69FAFBB963167F0BABB93D6E52DF40C22D13D183A5DB134CD355A1BAB1657FF');
INSERT INTO "batches" VALUES(16,32,1798188071579286961,'[{"by":"(anyone)","input":{"trades":{"rows":[]}}}]',X'C494C506153CFF2D3D43B3CDA2B3134F2ECE3F8D5CE01B1EAA13674A9E238AB2',X'9F32FB6372B67605FD487CA11774F647AAD7BADBC6A510767B0632DEF7E93E70');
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
INSERT INTO "events" VALUES(11,9,1718193600000000000,'halt_imported','2024-06-12','OLD','{"halt_imported":{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"L14","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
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
INSERT INTO "halts" VALUES(11,'OLD','luld_pause',1704207600000000000,1704229500000000000,0,'{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"L14","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO "halts" VALUES(23,NULL,'mwcb_l1',1718200800000000000,1718201700000000000,0,'{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}');
CREATE TABLE journal (
    one  boolean PRIMARY KEY DEFAULT true CHECK (one),
    mode text NOT NULL,
    -- Random, so that a subscriber's cursor from another database is known for one.
    id   text NOT NULL
);
INSERT INTO "journal" VALUES(1,'drill','00436d9b5d50f7a0');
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
