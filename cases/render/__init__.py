"""Results made fit to show: in a terminal, a figure, a spreadsheet or the brief."""
