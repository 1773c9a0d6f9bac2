"""The cohort assessment: its folder of files, its command, its sentences, figures and brief."""
