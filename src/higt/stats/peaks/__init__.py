"""The test of every gene at the hotspots' peaks, which allows for chance correlations with factors.

residual_factors.py estimates the hidden factors, chance.py says how much of a peak's correlation
with each is chance, tests.py tests the genes, and bounds.py bounds the number of true targets.
"""
