"""From a signed root to intervals and tests, and the parts that questions share."""
