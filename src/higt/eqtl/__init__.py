"""From labelled matrices to links, hotspots and GO terms."""
