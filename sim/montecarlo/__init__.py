"""Error rates by counting: random frames through the model, on threads or on a cluster."""
