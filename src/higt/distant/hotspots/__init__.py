"""Hotspots first: scan.py finds loci, targets.py tests each gene there, and place.py places them.

search.py joins the first two.
"""
