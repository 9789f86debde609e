"""Tables in, result tables out, by calling `reliability.stats`."""
