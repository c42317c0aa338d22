"""The local (cis) layer: tuning.py, then signals.py with forward.py, then selection.py."""
