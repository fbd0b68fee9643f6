-- A drill on synthetic input, as the first release stored it. Never edit it.
CREATE FUNCTION public.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the journal is append-only'; END $$;
CREATE TABLE public._sqlx_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.api_keys (
    name text NOT NULL,
    role text NOT NULL,
    hash bytea NOT NULL,
    created_ns bigint NOT NULL,
    revoked_ns bigint
);
CREATE TABLE public.batches (
    number bigint NOT NULL,
    last_sequence bigint NOT NULL,
    clock_ns bigint NOT NULL,
    inputs json NOT NULL,
    ticks_hash bytea,
    hash bytea NOT NULL
);
CREATE TABLE public.events (
    sequence bigint NOT NULL,
    batch bigint NOT NULL,
    recorded_ns bigint NOT NULL,
    kind text NOT NULL,
    date text NOT NULL,
    symbol text,
    body json NOT NULL
);
CREATE TABLE public.halts (
    id bigint NOT NULL,
    symbol text,
    reason text NOT NULL,
    started_ns bigint NOT NULL,
    ends_ns bigint,
    overnight boolean NOT NULL,
    body json NOT NULL
);
CREATE VIEW public.halt_history AS
 SELECT halts.id,
    halts.symbol,
    halts.reason,
    ((halts.body ->> 'level'::text))::integer AS level,
    (halts.body ->> 'rule'::text) AS rule,
    (halts.body ->> 'declared_by'::text) AS declared_by,
    ((halts.body ->> 'started_at'::text))::timestamp with time zone AS started_at,
    ((halts.body ->> 'ends_at'::text))::timestamp with time zone AS ends_at,
    (((halts.body -> 'trigger'::text) ->> 'value'::text))::numeric AS trigger_value,
    (((halts.body -> 'trigger'::text) ->> 'threshold'::text))::numeric AS trigger_threshold,
    ((halts.body -> 'annulment'::text) ->> 'note'::text) AS annulment_note
   FROM public.halts;
CREATE VIEW public.index_values AS
 SELECT events.sequence,
    events.date,
    (((events.body -> 'index_accepted'::text) ->> 'at'::text))::timestamp with time zone AS at,
    (((events.body -> 'index_accepted'::text) ->> 'value'::text))::numeric AS value,
    ((events.body -> 'index_accepted'::text) ->> 'source'::text) AS source
   FROM public.events
  WHERE (events.kind = 'index_accepted'::text);
CREATE TABLE public.journal (
    one boolean DEFAULT true NOT NULL,
    mode text NOT NULL,
    id text NOT NULL,
    CONSTRAINT journal_one_check CHECK (one)
);
CREATE VIEW public.level_revisions AS
 SELECT (revisions.date)::date AS date,
    ((revisions.levels ->> 'revision'::text))::integer AS revision,
    (revisions.levels ->> 'source'::text) AS source,
    ((revisions.levels ->> 'prior_close'::text))::numeric AS prior_close,
    ((revisions.levels ->> 'level_1'::text))::numeric AS level_1,
    ((revisions.levels ->> 'level_2'::text))::numeric AS level_2,
    ((revisions.levels ->> 'level_3'::text))::numeric AS level_3,
    ((revisions.levels ->> 'recorded_at'::text))::timestamp with time zone AS recorded_at
   FROM ( SELECT events.date,
            (events.body -> 'levels_set'::text) AS levels
           FROM public.events
          WHERE (events.kind = 'levels_set'::text)) revisions;
CREATE TABLE public.snapshots (
    sequence bigint NOT NULL,
    batch bigint NOT NULL,
    recorded_ns bigint NOT NULL,
    format bigint NOT NULL,
    state bytea NOT NULL
);
CREATE TABLE public.ticks (
    batch bigint NOT NULL,
    last_ns bigint NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY public.ticks ALTER COLUMN data SET STORAGE EXTERNAL;
INSERT INTO public._sqlx_migrations VALUES (1, 'journal', '2026-12-25 03:47:48.942126+00', true, '\x0533853aa7c6b56f706927940a698b190524592d854bed4912d3ca70c4239484a159cf67ea39887f6cdc58e56429a757', 17725967);
INSERT INTO public.batches VALUES (0, 0, 0, '[]', NULL, '\x');
INSERT INTO public.batches VALUES (1, 1, 1798170468985442915, '[{"by":"(service)","input":{"settings":{"rulebook":null,"unknown_when":["levels_missing"],"stale_after_seconds":10,"suspect_percent":"30.00","confirm_level_3":"off","stock_rules_of":null,"advisory_pauses":false,"third_stray_trade_pauses":false,"overnight_bands":false,"auto_quote_drift":"4.00","members_paused_count":25,"members_paused_weight":"10.00","halt_feed_silent_after_seconds":null}}}]', NULL, '\x15fa87fe7deb36a7956a209fca2c02b2137c48e17a6d84b08cd911dfebc88877');
INSERT INTO public.batches VALUES (2, 4, 1798170469020587321, '[{"by":"(anyone)","input":{"clock":"2024-06-12T12:00:00Z"}}]', NULL, '\x7af45ec9899df24c44815cb16cf774a71a8a69d9960031c158deb509512f2aea');
INSERT INTO public.batches VALUES (3, 5, 1798170469032648843, '[{"by":"(anyone)","input":{"levels":{"date":"2024-06-12","prior_close":"4000.00","published":null,"points":null,"confirm":false,"note":null}}}]', NULL, '\xc6ec8d2b6a5cae685f773126d034d3cf38cf067d53fe659e8ace8d804255ac28');
INSERT INTO public.batches VALUES (4, 6, 1798170469046894677, '[{"by":"(anyone)","input":{"calendar":{"date":"2024-06-14","change":"closed","note":"synthetic"}}}]', NULL, '\x6b9123fdec3677b1f8e973f843ede84174dcfc149c1ff38177f7fdd74d9a3df9');
INSERT INTO public.batches VALUES (5, 7, 1798170469059163858, '[{"by":"(anyone)","input":{"listings":[{"symbol":"ONE","listing":{"name":"Synthetic One","tier":1,"leverage":null,"listing_market":null,"kind":null,"index_weight":"1.00"},"prior_close":"50.00","date":null,"leaves_index":false}]}}]', NULL, '\xd531c1f5b9280f07bc85375bb8c6ad7a536e2d8bca36e754a9a4bf30ba362762');
INSERT INTO public.batches VALUES (6, 8, 1798170469071241924, '[{"by":"(anyone)","input":{"halt":{"symbol":"XYZ","reason":"news_pending","at":null,"declared_by":"primary","note":null}}}]', NULL, '\xc526a5f2e44f0a93a133ca9288f6d4ccdc50ae44eb343127aff48cabe10e5387');
INSERT INTO public.batches VALUES (7, 9, 1798170469083412488, '[{"by":"(anyone)","input":{"halt":{"symbol":"ERR","reason":"etf","at":null,"declared_by":"primary","note":null}}}]', NULL, '\xbb2625cce26e095025aeb593ec4f388b5cad7c256a43a9223197cb07f0095d57');
INSERT INTO public.batches VALUES (8, 10, 1798170469099600935, '[{"by":"(anyone)","input":{"annul":{"halt_id":9,"note":"synthetic","archived":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}}}]', NULL, '\xb5d8ff89abec3b12dd5b7691dfeb6b13f2cbeeda8b3fb383c12f97aacf77d4b7');
INSERT INTO public.batches VALUES (9, 11, 1798170469115478148, '[{"by":"(anyone)","input":{"halts":{"rows":[{"symbol":"OLD","reason":"luld_pause","code":"LUDP","started_at":"2024-01-02T15:00:00Z","ends_at":null,"superseded":false,"name":null}],"trading":[],"current":false,"end_open_at":null,"heard_at":null,"archived":[],"archived_at":10}}}]', NULL, '\x2692c4188b9f6d5611afdba84421d49d50f7ceeaa3749f51bbe959a5da08f111');
INSERT INTO public.batches VALUES (10, 13, 1798170469129455814, '[{"by":"(anyone)","input":{"trades":[]}}]', '\xa35cfc6518ddd55db9a58094b4372ece1c1c0e5018bdb4fc52a107aae5229ce9', '\x68dda6149dc006962d309cd8dbfc4bed2aaee92efa906ef2689d80874488babe');
INSERT INTO public.batches VALUES (11, 14, 1798170469144179870, '[{"by":"(anyone)","input":{"quotes":[]}}]', '\xf2549d1b9d794e987217b9140b7f37270af9176674c40e1fdbd966b6a7ab2e86', '\xe877ffcc542336a9bcb72d27f5084e60727fc0467b5667bfff80974a5a11ee14');
INSERT INTO public.batches VALUES (12, 16, 1798170469157614366, '[{"by":"(anyone)","input":{"bands":{"symbol":"ONE","lower":"47.00","upper":"53.00","reference":null}}}]', NULL, '\x08b6e381a34817201620a34ac3d6371d64858ebecc326284b72a365d922a2296');
INSERT INTO public.batches VALUES (13, 19, 1798170469170031819, '[{"by":"(anyone)","input":{"index":{"value":"39.00","at":"2024-06-12T13:59:00Z","source":"","sequence":0}}}]', NULL, '\x1debe5ac115b5f2fcb559d65cbac22827893af6ad37f0df53840638a2515d415');
INSERT INTO public.batches VALUES (14, 21, 1798170469183905669, '[{"by":"(anyone)","input":{"release":{"source":null,"value":null,"discard":true,"note":null}}}]', NULL, '\x2dff6007375544aae84407afe59c229c372452663b4eedd6512f98913fb35d9b');
INSERT INTO public.batches VALUES (15, 25, 1798170469197442943, '[{"by":"(anyone)","input":{"index":{"value":"3700.00","at":"2024-06-12T14:00:00Z","source":"synthetic","sequence":1}}}]', NULL, '\x8df3edcb90399feaee397c93c7b9f3cbbc0f819d5a8f0245817d1cf03cb2079e');
INSERT INTO public.batches VALUES (16, 32, 1798170469211571598, '[{"by":"(anyone)","input":{"trades":[]}}]', '\xf27ca26c11b75b2c128eee21352ea414b298ed8bd615638fb2662d317314d2e5', '\x69b5603379705292d35e6659b4e9ff30580ab8fe3981645cf12146e1cc96ba44');
INSERT INTO public.events VALUES (1, 1, 536475600000000000, 'warning_raised', '1987-01-01', NULL, '{"warning_raised":{"warning":"clock_unset"}}');
INSERT INTO public.events VALUES (2, 2, 1718164800000000000, 'day_started', '2024-06-12', NULL, '{"day_started":{"date":"2024-06-12"}}');
INSERT INTO public.events VALUES (3, 2, 1718164800000000000, 'warning_cleared', '2024-06-12', NULL, '{"warning_cleared":{"warning":"clock_unset"}}');
INSERT INTO public.events VALUES (4, 2, 1718193600000000000, 'clock_moved', '2024-06-12', NULL, '{"clock_moved":{}}');
INSERT INTO public.events VALUES (5, 3, 1718193600000000000, 'levels_set', '2024-06-12', NULL, '{"levels_set":{"date":"2024-06-12","prior_close":"4000.00","level_1":"3720.00","level_2":"3480.00","level_3":"3200.00","source":"computed","computed":null,"revision":1,"recorded_at":"2024-06-12T12:00:00Z","note":null}}');
INSERT INTO public.events VALUES (6, 4, 1718193600000000000, 'calendar_changed', '2024-06-14', NULL, '{"calendar_changed":{"date":"2024-06-14","change":"closed","note":"synthetic"}}');
INSERT INTO public.events VALUES (7, 5, 1718193600000000000, 'security_listed', '2024-06-12', 'ONE', '{"security_listed":{"symbol":"ONE","listing":{"name":"Synthetic One","tier":1,"leverage":null,"listing_market":null,"kind":null,"index_weight":"1.00"},"prior_closes":[{"date":"2024-06-12","price":"50.00"}]}}');
INSERT INTO public.events VALUES (8, 6, 1718193600000000000, 'halt_started', '2024-06-12', 'XYZ', '{"halt_started":{"id":8,"symbol":"XYZ","reason":"news_pending","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO public.events VALUES (9, 7, 1718193600000000000, 'halt_started', '2024-06-12', 'ERR', '{"halt_started":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO public.events VALUES (10, 8, 1718193600000000000, 'halt_annulled', '2024-06-12', 'ERR', '{"halt_annulled":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":"2024-06-12T12:00:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":{"at":"2024-06-12T12:00:00Z","note":"synthetic"},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO public.events VALUES (11, 9, 1718193600000000000, 'halt_imported', '2024-06-12', 'OLD', '{"halt_imported":{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
INSERT INTO public.events VALUES (12, 10, 1718199000000000000, 'reference_set', '2024-06-12', 'ONE', '{"reference_set":{"symbol":"ONE","reference":{"price":"50.00","since":"2024-06-12T13:30:00Z","auction":true,"tripled":false},"bands":{"lower":"47.50","upper":"52.50","reference":"50.00","source":"computed","state":"normal","state_since":null}}}');
INSERT INTO public.events VALUES (13, 10, 1718199000000000000, 'trading_began', '2024-06-12', 'ONE', '{"trading_began":{"symbol":"ONE"}}');
INSERT INTO public.events VALUES (14, 11, 1718199000000000000, 'band_state_changed', '2024-06-12', 'ONE', '{"band_state_changed":{"symbol":"ONE","bands":{"lower":"47.50","upper":"52.50","reference":"50.00","source":"computed","state":"straddle","state_since":"2024-06-12T13:30:00Z"},"limit_price":null}}');
INSERT INTO public.events VALUES (15, 12, 1718199000000000000, 'bands_published', '2024-06-12', 'ONE', '{"bands_published":{"symbol":"ONE","bands":{"lower":"47.00","upper":"53.00","reference":null,"source":"published","state":"normal","state_since":null}}}');
INSERT INTO public.events VALUES (16, 12, 1718199000000000000, 'band_state_changed', '2024-06-12', 'ONE', '{"band_state_changed":{"symbol":"ONE","bands":{"lower":"47.00","upper":"53.00","reference":null,"source":"published","state":"normal","state_since":null},"limit_price":null}}');
INSERT INTO public.events VALUES (17, 13, 1718199010000000000, 'warning_raised', '2024-06-12', NULL, '{"warning_raised":{"warning":"index_stale"}}');
INSERT INTO public.events VALUES (18, 13, 1718200740000000000, 'index_held', '2024-06-12', NULL, '{"index_held":{"index":{"at":"2024-06-12T13:59:00Z","source":"","sequence":0,"value":"39.00"},"cause":"implausible"}}');
INSERT INTO public.events VALUES (19, 13, 1718200740000000000, 'warning_raised', '2024-06-12', NULL, '{"warning_raised":{"warning":"index_suspect"}}');
INSERT INTO public.events VALUES (20, 14, 1718200740000000000, 'index_released', '2024-06-12', NULL, '{"index_released":{"index":{"at":"2024-06-12T13:59:00Z","source":"","sequence":0,"value":"39.00"},"discarded":true,"note":null}}');
INSERT INTO public.events VALUES (21, 14, 1718200740000000000, 'warning_cleared', '2024-06-12', NULL, '{"warning_cleared":{"warning":"index_suspect"}}');
INSERT INTO public.events VALUES (22, 15, 1718200800000000000, 'index_accepted', '2024-06-12', NULL, '{"index_accepted":{"at":"2024-06-12T14:00:00Z","source":"synthetic","sequence":1,"value":"3700.00"}}');
INSERT INTO public.events VALUES (23, 15, 1718200800000000000, 'halt_started', '2024-06-12', NULL, '{"halt_started":{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}}');
INSERT INTO public.events VALUES (24, 15, 1718200800000000000, 'level_reached', '2024-06-12', NULL, '{"level_reached":{"level":1,"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"halt_id":23}}');
INSERT INTO public.events VALUES (25, 15, 1718200800000000000, 'warning_cleared', '2024-06-12', NULL, '{"warning_cleared":{"warning":"index_stale"}}');
INSERT INTO public.events VALUES (26, 16, 1718200810000000000, 'warning_raised', '2024-06-12', NULL, '{"warning_raised":{"warning":"index_stale"}}');
INSERT INTO public.events VALUES (27, 16, 1718201700000000000, 'halt_ended', '2024-06-12', NULL, '{"halt_ended":{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}}');
INSERT INTO public.events VALUES (28, 16, 1718201760000000000, 'reopened', '2024-06-12', 'ONE', '{"reopened":{"symbol":"ONE","at":"2024-06-12T14:16:00Z","halt_id":23}}');
INSERT INTO public.events VALUES (29, 16, 1718201760000000000, 'reference_set', '2024-06-12', 'ONE', '{"reference_set":{"symbol":"ONE","reference":{"price":"45.00","since":"2024-06-12T14:16:00Z","auction":true,"tripled":false},"bands":{"lower":"42.75","upper":"47.25","reference":"45.00","source":"computed","state":"normal","state_since":null}}}');
INSERT INTO public.events VALUES (30, 16, 1718201760000000000, 'short_sale_changed', '2024-06-12', 'ONE', '{"short_sale_changed":{"symbol":"ONE","restricted_at":"2024-06-12T14:16:00Z","trigger":{"value":"45.00","at":"2024-06-12T14:16:00Z","threshold":"45.00","source":""}}}');
INSERT INTO public.events VALUES (31, 16, 1718201760000000000, 'trading_began', '2024-06-12', 'ONE', '{"trading_began":{"symbol":"ONE"}}');
INSERT INTO public.events VALUES (32, 16, 1718201820000000000, 'clock_moved', '2024-06-12', NULL, '{"clock_moved":{}}');
INSERT INTO public.halts VALUES (8, 'XYZ', 'news_pending', 1718193600000000000, NULL, true, '{"id":8,"symbol":"XYZ","reason":"news_pending","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO public.halts VALUES (9, 'ERR', 'etf', 1718193600000000000, 1718193600000000000, false, '{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":"2024-06-12T12:00:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":{"at":"2024-06-12T12:00:00Z","note":"synthetic"},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO public.halts VALUES (11, 'OLD', 'luld_pause', 1704207600000000000, 1704229500000000000, false, '{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO public.halts VALUES (23, NULL, 'mwcb_l1', 1718200800000000000, 1718201700000000000, false, '{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}');
INSERT INTO public.journal VALUES (true, 'drill', '4f99cb87876d908f');
INSERT INTO public.ticks VALUES (10, 1718199000000000000, '\x0a1a12044f4e452c1a0980c0f386e3b8a2d82f2201012a0480e1eb17');
INSERT INTO public.ticks VALUES (11, 1718199000000000000, '\x0a20080112044f4e452c1a0980c0f386e3b8a2d82f2201002a08c088cd1680a3d916');
INSERT INTO public.ticks VALUES (16, 1718201820000000000, '\x0a2912084f4e452c4f4e452c1a0f808082d4b6d9a3d82f80e0ba84bf03220202002a08c0caba15a0f2cc15');
ALTER TABLE ONLY public._sqlx_migrations
    ADD CONSTRAINT _sqlx_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (sequence);
ALTER TABLE ONLY public.halts
    ADD CONSTRAINT halts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.journal
    ADD CONSTRAINT journal_pkey PRIMARY KEY (one);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (sequence);
ALTER TABLE ONLY public.ticks
    ADD CONSTRAINT ticks_pkey PRIMARY KEY (batch);
CREATE INDEX events_by_date ON public.events USING btree (date, kind, sequence);
CREATE INDEX halts_by_reason ON public.halts USING btree (reason, started_ns, id);
CREATE INDEX halts_by_start ON public.halts USING btree (started_ns, id);
CREATE INDEX halts_by_symbol ON public.halts USING btree (symbol, started_ns, id);
CREATE INDEX halts_overnight ON public.halts USING btree (ends_ns) WHERE overnight;
CREATE INDEX snapshots_by_time ON public.snapshots USING btree (recorded_ns, sequence);
CREATE INDEX ticks_by_time ON public.ticks USING btree (last_ns);
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.batches FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.events FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();
