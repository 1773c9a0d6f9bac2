"""One folder for each subject, with its case keys, commands, sentences, figures and part of the brief."""
