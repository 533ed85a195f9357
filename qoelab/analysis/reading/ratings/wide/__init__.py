"""Tables with several votes in a row: a column for each subject, or for each stimulus."""
