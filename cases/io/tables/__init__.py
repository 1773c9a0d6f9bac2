"""The one reader of tables, from text files and workbooks."""
