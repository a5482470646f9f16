"""From a requirement to the designs that meet it."""
