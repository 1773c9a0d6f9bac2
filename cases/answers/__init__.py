"""Each kind of result in words, as tables and for JSON. Commands print these, and the report lays them out."""
