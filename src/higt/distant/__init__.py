"""The distant (trans) layer, given the local links.

In order: views.py, screening.py, adjusting.py, fits.py, hotspots/, permutations.py and
selection.py.
"""
