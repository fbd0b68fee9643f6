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
INSERT INTO public._sqlx_migrations VALUES (1, 'journal', '2026-12-25 08:41:11.66782+00', true, '\x9faee0fd120d410536759cd9350974548f9e52e7a0d8eed585e568ad4b9004574465c93df74c289e0fc6fe5254392a67', 35996790);
INSERT INTO public.api_keys VALUES ('desk', 'operator', '\x3a8d0de142cac9fc7d24e5c48302046abbf774b48054f613eeaa690e0c551782', 1798188073960523102, NULL);
INSERT INTO public.batches VALUES (0, 0, 0, '[]', NULL, '\x');
INSERT INTO public.batches VALUES (1, 1, 1798188071747490179, '[{"by":"(service)","input":"tick"}]', NULL, '\x28063aec541948d144faa24fa12387af24d45d0f4073a0fdb218a204dbcdfac7');
INSERT INTO public.batches VALUES (2, 4, 1798188073654347965, '[{"by":"(anyone)","input":{"clock":"2024-06-12T12:00:00Z"}}]', NULL, '\x0a20b22bc55bf34f4831413f839381f50eef3f4e5df65b1baf2631bafc4e4b40');
INSERT INTO public.batches VALUES (3, 5, 1798188073673544206, '[{"by":"(anyone)","input":{"levels":{"date":"2024-06-12","prior_close":"4000.00","published":null,"points":null,"confirm":false,"note":null}}}]', NULL, '\x1830c827fdc97be1874d9745f3b8c262f4eb8f8b4963717583c894e16e26c628');
INSERT INTO public.batches VALUES (4, 6, 1798188073694884285, '[{"by":"(anyone)","input":{"calendar":{"date":"2024-06-14","change":"closed","note":"synthetic"}}}]', NULL, '\x54c7d5c1e7b939d00fe4f58b5cd8b0f2d72bd1cbf191329087dd83453ad13ce6');
INSERT INTO public.batches VALUES (5, 7, 1798188073714530667, '[{"by":"(anyone)","input":{"listings":[{"symbol":"ONE","listing":{"name":"Synthetic One","tier":1,"leverage":null,"listing_market":null,"kind":null,"index_weight":"1.00"},"prior_close":"50.00","date":null,"leaves_index":false}]}}]', NULL, '\xe794c3eb03976cfba5bb0c223b03149a0a74532c077e7739df821f24d7395e82');
INSERT INTO public.batches VALUES (6, 8, 1798188073733794228, '[{"by":"(anyone)","input":{"halt":{"symbol":"XYZ","reason":"news_pending","at":null,"declared_by":"primary","note":null}}}]', NULL, '\x8580a703e6f3c631fce5e395098563c4c3260534feaa50879d67300967a529d5');
INSERT INTO public.batches VALUES (7, 9, 1798188073753467621, '[{"by":"(anyone)","input":{"halt":{"symbol":"ERR","reason":"etf","at":null,"declared_by":"primary","note":null}}}]', NULL, '\x5cfc6eff963e835d2f2a1ad6045cee9d9e08fba68842c40c113d7ff46ed8b3e8');
INSERT INTO public.batches VALUES (8, 10, 1798188073780803993, '[{"by":"(anyone)","input":{"annul":{"halt_id":9,"note":"synthetic","archived":{"id":9,"symbol":"ERR","reason":"etf","level":null,"rule":"M15","declared_by":"primary","started_at":"2024-06-12T12:00:00Z","ends_at":null,"awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}}}]', NULL, '\x0ce9c2ba99b4539d211c7aad59571ce94d82d9df428f25b01cacd40e55605742');
INSERT INTO public.batches VALUES (9, 11, 1798188073798906613, '[{"by":"(anyone)","input":{"halts":{"rows":[{"symbol":"OLD","reason":"luld_pause","code":"LUDP","started_at":"2024-01-02T15:00:00Z","ends_at":null,"superseded":false,"name":null}],"trading":[],"current":false,"end_open_at":null,"heard_at":null,"archived":[],"archived_at":10}}}]', NULL, '\xd58a954a750d3b45975947501df8ff823f26c6150102aef16afc4d832ef6af5f');
INSERT INTO public.batches VALUES (10, 13, 1798188073814364878, '[{"by":"(anyone)","input":{"trades":{"rows":[]}}}]', '\xa35cfc6518ddd55db9a58094b4372ece1c1c0e5018bdb4fc52a107aae5229ce9', '\x0d58b006e75765eab0665fe7df8dd21a49bfc8bc77020ab7801b169a74a58c62');
INSERT INTO public.batches VALUES (11, 14, 1798188073830895473, '[{"by":"(anyone)","input":{"quotes":[]}}]', '\xf2549d1b9d794e987217b9140b7f37270af9176674c40e1fdbd966b6a7ab2e86', '\x67ed8bd56b3b85e6a5eb60b7a11e09524035799b65b319882c582ebc78c822e3');
INSERT INTO public.batches VALUES (12, 16, 1798188073847106321, '[{"by":"(anyone)","input":{"bands":{"symbol":"ONE","lower":"47.00","upper":"53.00","reference":null}}}]', NULL, '\x3588b45d47debb0dbaf31353efbb3e336c188885223867c65cd6c8c24281f3d2');
INSERT INTO public.batches VALUES (13, 19, 1798188073863209840, '[{"by":"(anyone)","input":{"index":{"value":"39.00","at":"2024-06-12T13:59:00Z","source":"","sequence":0}}}]', NULL, '\x58990cf18675aa5e7d6cb930725f1446b30f40ae455c83bd2baea721ae33a48a');
INSERT INTO public.batches VALUES (14, 21, 1798188073879109193, '[{"by":"(anyone)","input":{"release":{"source":null,"value":null,"discard":true,"note":null}}}]', NULL, '\x0a4199ba76c9b97fc7761d26b7a8b245a32e9d119df98ab2e3998ef6d2cb04cf');
INSERT INTO public.batches VALUES (15, 25, 1798188073895231019, '[{"by":"(anyone)","input":{"index":{"value":"3700.00","at":"2024-06-12T14:00:00Z","source":"synthetic","sequence":1}}}]', NULL, '\x411e4c9bf2b7be7c9fc45ae9848cb07bdf3a6f10ed90aad91fdd0ddfc204b087');
INSERT INTO public.batches VALUES (16, 32, 1798188073914739876, '[{"by":"(anyone)","input":{"trades":{"rows":[]}}}]', '\xc494c506153cff2d3d43b3cda2b3134f2ece3f8d5ce01b1eaa13674a9e238ab2', '\x5bc0ea0f8661bd06c1f2d5807d2cfb930b9a6cfc48af1f97f220c1d04cb027cd');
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
INSERT INTO public.events VALUES (11, 9, 1718193600000000000, 'halt_imported', '2024-06-12', 'OLD', '{"halt_imported":{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"L14","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}}');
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
INSERT INTO public.halts VALUES (11, 'OLD', 'luld_pause', 1704207600000000000, 1704229500000000000, false, '{"id":11,"symbol":"OLD","reason":"luld_pause","level":null,"rule":"L14","declared_by":"primary","started_at":"2024-01-02T15:00:00Z","ends_at":"2024-01-02T21:05:00Z","awaits_primary":false,"fallback_at":null,"duties":[],"trigger":null,"replaced":null,"annulment":null,"imported":{"code":"LUDP","current":false,"superseded":false,"end_inferred":true},"note":null,"what_if":false,"updated_at":"2024-06-12T12:00:00Z"}');
INSERT INTO public.halts VALUES (23, NULL, 'mwcb_l1', 1718200800000000000, 1718201700000000000, false, '{"id":23,"symbol":null,"reason":"mwcb_l1","level":1,"rule":"M7","declared_by":"rule","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:15:00Z","awaits_primary":true,"fallback_at":"2024-06-12T14:30:00Z","duties":[],"trigger":{"value":"3700.00","at":"2024-06-12T14:00:00Z","threshold":"3720.00","source":"synthetic"},"replaced":null,"annulment":null,"note":null,"what_if":false,"updated_at":"2024-06-12T14:00:00Z"}');
INSERT INTO public.journal VALUES (true, 'drill', 'da0747f14a083ae8');
INSERT INTO public.ticks VALUES (10, 1718199000000000000, '\x0a1a12044f4e452c1a0980c0f386e3b8a2d82f2201012a0480e1eb17');
INSERT INTO public.ticks VALUES (11, 1718199000000000000, '\x0a20080112044f4e452c1a0980c0f386e3b8a2d82f2201002a08c088cd1680a3d916');
INSERT INTO public.ticks VALUES (16, 1718201820000000000, '\x0a3612084f4e452c4f4e452c1a0f808082d4b6d9a3d82f80e0ba84bf03220202002a08c0caba15a0f2cc15320973796e7468657469633801');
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
