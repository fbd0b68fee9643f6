"""Verifies deliveries with PyPI's standardwebhooks: verify_webhooks.py SECRET FILE."""

import json
import sys
from pathlib import Path

from standardwebhooks import Webhook, WebhookVerificationError

webhook = Webhook(sys.argv[1])
deliveries = json.loads(Path(sys.argv[2]).read_text())
for headers, body in deliveries:
    webhook.verify(body, headers)
    try:
        webhook.verify(body + " ", headers)
    except WebhookVerificationError:
        continue
    sys.exit("a changed body passed")
print(len(deliveries))
