"""File formats in, labelled arrays and tables out."""
