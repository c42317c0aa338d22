"""Evidence that several conditions share: patterns.py, composites.py and combining.py find a link,
and mash.py and differences.py say where it acts."""
