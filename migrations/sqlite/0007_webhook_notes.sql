-- Why the webhook was added. It tells two webhooks on one host apart.
ALTER TABLE webhooks ADD COLUMN note text;
