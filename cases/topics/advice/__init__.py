"""From a spreadsheet to a quota, in one command."""
