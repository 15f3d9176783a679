"""Files of particles. Each format reads and writes the fields of `Particles`, as a dict."""
