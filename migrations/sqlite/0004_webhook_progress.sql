-- The receiver has said that it is gone.
ALTER TABLE webhooks ADD COLUMN disabled boolean NOT NULL DEFAULT false;
-- Since when its oldest undelivered event has waited.
ALTER TABLE webhooks ADD COLUMN waiting_since_ns integer;
-- JSON: the cursor of market-wide events, and what else the next node to deliver must know.
ALTER TABLE webhooks ADD COLUMN progress text NOT NULL DEFAULT '{}';
-- Raised by each node that starts to deliver, which shuts out the one before.
ALTER TABLE webhooks ADD COLUMN fencing_token integer NOT NULL DEFAULT 0;
