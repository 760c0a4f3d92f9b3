"""One reader for each layout of ties. `autog.study.config.tie_layouts` lists them."""
